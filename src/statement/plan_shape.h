// Telling plans apart by what they do.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

// A hash of the join order, the join methods, and which relations are read through an index.
std::uint64_t plan_outline(const PlannedStmt *statement);

// What makes two plans one plan in the Query Store: the statement's family, and the same nodes with the same conditions
// on the same tables and indexes. Indexes and temporary tables go by their names, which outlast their OIDs.
std::uint64_t plan_key(std::uint64_t family, const PlannedStmt *statement);

} // namespace plancache::statement
