// The order in which a plan node tests its conditions.
//
// The planner puts the cheapest first, and takes one with parameters for dearer than it is once they are bound. SQL
// promises no order, but statements rely on it: `kind IN (1, 2) AND value::int > 5`.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

// Puts the conditions of `parameterized` in the order that they have in `literal`, the plan for `values`. Returns
// whether it may have changed anything.
bool adopt_condition_order(PlannedStmt *parameterized, const PlannedStmt *literal, ParamListInfo values);

} // namespace plancache::statement
