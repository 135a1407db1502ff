// Compiling a statement for the cache. The planner's plan for the literal values is what this call runs, and with slots
// in place of some constants it is what is stored.
#pragma once

#include "path/planning.h"
#include "store/entries.h"
#include "validity/thresholds.h"

namespace plancache::path {

struct Compiled {
    PlannedStmt *plan = nullptr; // for this call
    Refusal refusal = Refusal::None;
    int specificity = 0; // of the recipe

    // What to store, which may be the refusal. Null if there is nothing worth storing.
    const store::Payload *payload = nullptr;
    store::Description description{};
};

// Leaves the request's Query as it is. With a `refusal`, only that is packaged.
Compiled compile(const statement::Request &request, const statement::Identity &identity, const Planning &planning,
                 Refusal refusal = Refusal::None);

} // namespace plancache::path
