// Where values decide what the planner's folding removes from a statement, and with it errors and privilege checks.
#pragma once

#include "store/reasons.h"

namespace plancache::statement {

// Whether binding gives what planning with the values would. `computed` has the parameters from which the planner
// would have computed something.
Refusal check_bindable(const PlannedStmt *plan, std::string_view plan_text, const Bitmapset *computed);

// The parameters for whose NULL the planner would remove the other arguments of a strict function.
Bitmapset *null_sensitive_parameters(const PlannedStmt *plan);

} // namespace plancache::statement
