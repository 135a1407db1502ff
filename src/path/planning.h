// Calling the real planner, a second time if it lacked statistics that a sample can give.
#pragma once

#include "path/effort.h"
#include "statement/identity.h"
#include "validity/observation.h"

namespace plancache::path {

// Plans `query`, which the planner scribbles on, under the statement's hints.
PlannedStmt *run_planner(const statement::Request &request, const statement::Identity &identity, Query *query,
                         ParamListInfo parameters, validity::Observation &observation);

struct Planning {
    PlannedStmt *plan = nullptr;
    validity::Observation observation;
    Effort effort;                         // of the last run of the planner, if the plan is to be stored or audited
    std::int64_t planner_nanoseconds = 0;  // elapsed in the first, which the server would have made too
    std::int64_t sampling_nanoseconds = 0; // elapsed in taking samples and planning again
};

// The plan that the server would have made, but with samples where statistics were missing or old. The Query is left as
// it is, and all is observed that storing the plan needs.
void plan_literally(const statement::Request &request, const statement::Identity &identity, Planning &planning);

// The same, for a plan that is not stored. The planner may scribble on the Query.
void plan_once(const statement::Request &request, const statement::Identity &identity, Planning &planning);

// The same for a statement that the cache does not handle, and does not count.
PlannedStmt *plan_uncached(const statement::Request &request);

} // namespace plancache::path
