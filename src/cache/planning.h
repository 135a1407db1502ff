// Calling the real planner.
//
// A statement that never repeats pays for each frame between the hook and the planner, because the planner's system
// calls empty the processor's return predictor. So its path is inline.
#pragma once

#include "statement/identity.h"
#include "validity/observation.h"

namespace plancache::cache {

// Plans `query`, which the planner scribbles on, under the statement's hints.
PlannedStmt *run_planner(const statement::Request &request, const statement::Identity &identity, Query *query,
                         ParamListInfo parameters, validity::Observation &observation);

// Counts a compilation, and asks for the statistics that it lacked. Returns the columns for this backend to analyze.
pg::Vector<stats::Column> finish_planning(const statement::Request &request, const statement::Identity &identity,
                                          const validity::Observation &observation);

struct Planning {
    PlannedStmt *plan = nullptr;
    validity::Observation observation;
    std::int64_t nanoseconds = 0; // of the processor, if `thorough`
    bool was_improved = false;    // an ANALYZE in this backend changed the plan
};

// The plan that the server would have made, but with fresh statistics. The Query is left as it is.
void plan_a_copy(const statement::Request &request, const statement::Identity &identity, bool thorough,
                 Planning &planning);

// The same, for a plan that is not stored. The planner may scribble on the Query.
[[gnu::always_inline]] inline void plan_once(const statement::Request &request, const statement::Identity &identity,
                                             Planning &planning) {
    if (stats::may_analyze_here()) {
        plan_a_copy(request, identity, false, planning);
    } else {
        planning.plan = run_planner(request, identity, request.query, request.parameters, planning.observation);
        finish_planning(request, identity, planning.observation);
    }
}

} // namespace plancache::cache
