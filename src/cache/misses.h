// The end of the path for a call that has found no plan to run. Each of these runs the planner.
#pragma once

#include "cache/call.h"

namespace plancache::cache {

// Stores the plan too, if the admission policy says so.
PlannedStmt *plan_for_miss(Call &call, Finding &miss);

PlannedStmt *plan_refused(Call &call, const Finding &refusal);
PlannedStmt *recompile_on_request(Call &call);

// For a call that is not even identified.
PlannedStmt *plan_skipped(const statement::Request &request);

} // namespace plancache::cache
