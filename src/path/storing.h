// The end of the path for a call whose plan is admitted. The call itself runs the literal plan.
#pragma once

#include "path/call.h"

namespace plancache::path {

PlannedStmt *plan_and_store(Call &call, const local::Finding &miss, const Admission &admission);

// If the literal plan is one that is stored, that serves these values too from now on. Otherwise it becomes a variant.
// `finding` is a miss, or a hit that has failed its audit.
PlannedStmt *store_plan(Call &call, const local::Finding &finding, const Admission &admission,
                        const Planning &planning);

} // namespace plancache::path
