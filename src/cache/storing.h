// The end of the path for a call whose plan is admitted. The call itself runs the literal plan.
#pragma once

#include "cache/call.h"

namespace plancache::cache {

PlannedStmt *plan_and_store(Call &call, const Finding &miss, const Admission &admission);

// If the literal plan is one that is stored, that serves these values too from now on. Otherwise it becomes a variant.
// `finding` is a miss, or a hit that has failed its audit.
PlannedStmt *store_plan(Call &call, const Finding &finding, const Admission &admission, const Planning &planning);

} // namespace plancache::cache
