// Calling the real planner.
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
    std::int64_t nanoseconds = 0; // measured only if the observation is thorough
};

// The plan that the server would have made, but with fresh statistics. If `thorough`, the Query is left as it is.
void plan_literally(const statement::Request &request, const statement::Identity &identity, bool thorough,
                    Planning &planning);

} // namespace plancache::cache
