// Comparing plans by what they do.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

// A hash of the join order, the join methods, and which relations are read through an index.
std::uint64_t plan_outline(const PlannedStmt *statement);

// Whether a plan made with parameters does what the plan for their values does, or something of the same cost.
bool is_as_good(const PlannedStmt *parameterized, const PlannedStmt *literal);

// Whether the planner has proved that there are no rows.
bool is_provably_empty(const PlannedStmt *statement);

} // namespace plancache::statement
