// Comparing plans node for node. This file has the one list of the differences that are harmless.
#pragma once

#include "pg/server.h"

namespace plancache::variants {

// Whether two plans for the same values are the same, estimates aside.
bool same_plan(const PlannedStmt *left, const PlannedStmt *right);

// `general` was made with slots, and so holds for all their contents. If it is `literal` once it is filled with
// `slots`, this returns a copy of `literal` with the slots in place of those constants. Otherwise it returns null.
// `general` shares no node with another plan, and is spoilt.
PlannedStmt *with_slots_of(const PlannedStmt *literal, PlannedStmt *general, ParamListInfo slots);

} // namespace plancache::variants
