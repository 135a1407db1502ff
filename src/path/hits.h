// The end of the path for a call that has found a valid plan.
#pragma once

#include "path/call.h"

namespace plancache::path {

// The stored plan with this call's values, unless an audit is due. Then the statement is planned too, and that plan
// runs whatever the result is.
PlannedStmt *reuse(Call &call, local::Finding &hit);

} // namespace plancache::path
