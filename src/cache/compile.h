// Compiling a statement for the cache.
//
// A statement with values is planned twice. The plan for the literal values is what this call runs, and the measure
// for the second, which has parameters and is stored.
#pragma once

#include "cache/planning.h"
#include "store/entries.h"
#include "validity/thresholds.h"

namespace plancache::cache {

struct Compiled {
    PlannedStmt *plan = nullptr; // for this call
    Refusal refusal = Refusal::None;
    bool was_improved = false; // by an ANALYZE
    std::int64_t planning_nanoseconds = 0;
    std::int64_t planned_at = 0; // when the work began that the server would not have done

    // What to store, which may be the refusal. Null if there is nothing worth storing.
    const store::Payload *payload = nullptr;
    store::Description description{};
};

// Leaves the request's Query as it is.
Compiled compile(const statement::Request &request, const statement::Identity &identity);

} // namespace plancache::cache
