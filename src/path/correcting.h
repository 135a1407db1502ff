// The end of the path for a statement that has corrections: the earlier plan runs in place of one that has regressed.
#pragma once

#include "history/corrections.h"
#include "path/call.h"

namespace plancache::path {

// `finding` is what the search has found without them.
PlannedStmt *plan_with_corrections(Call &call, local::Finding &finding,
                                   std::span<const history::Correction> corrections);

} // namespace plancache::path
