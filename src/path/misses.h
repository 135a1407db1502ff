// The end of the path for a call that has found no plan to run. Each of these runs the planner.
#pragma once

#include "path/call.h"

namespace plancache::path {

// Stores the plan too, if the admission policy says so.
PlannedStmt *plan_for_miss(Call &call, local::Finding &miss);

PlannedStmt *plan_refused(Call &call, const local::Finding &finding);
PlannedStmt *recompile_on_request(Call &call);

// For a call that is not even identified.
PlannedStmt *plan_skipped(const statement::Request &request, const Screening &screening);

} // namespace plancache::path
