// Telling plans apart by what they do.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

// A hash of the join order, the join methods, and which relations are read through an index.
std::uint64_t plan_outline(const PlannedStmt *statement);

} // namespace plancache::statement
