// Calling the real planner, a second time if it lacked statistics that a sample can give.
#pragma once

#include "statement/identity.h"
#include "validity/observation.h"

namespace plancache::cache {

// Plans `query`, which the planner scribbles on, under the statement's hints.
PlannedStmt *run_planner(const statement::Request &request, const statement::Identity &identity, Query *query,
                         ParamListInfo parameters, validity::Observation &observation);

struct Planning {
    PlannedStmt *plan = nullptr;
    validity::Observation observation;
    std::int64_t nanoseconds = 0; // of the processor, if `thorough`
    bool was_improved = false;    // samples that were taken for it changed the plan
};

// The plan that the server would have made, but with samples where statistics were missing or old. The Query is left as
// it is.
void plan_a_copy(const statement::Request &request, const statement::Identity &identity, bool thorough,
                 Planning &planning);

// The same, for a plan that is not stored. The planner may scribble on the Query.
void plan_once(const statement::Request &request, const statement::Identity &identity, Planning &planning);

// The same for a statement that the cache does not handle, and does not count.
PlannedStmt *plan_uncached(const statement::Request &request);

} // namespace plancache::cache
