// Keeps the constants of a plan from a reader who may not know them.
#pragma once

#include "pg/server.h"

namespace plancache::api {

// Turns the constants into parameters, numbered on from `last_parameter`. NULLs and booleans stay, since the shape of
// the plan tells as much. The plan is changed in place, and is then fit only for printing.
void hide_constants(PlannedStmt *plan, int last_parameter);

} // namespace plancache::api
