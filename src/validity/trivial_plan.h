// Plans that no amount of data would change, or make slow.
#pragma once

#include "pg/server.h"

namespace plancache::validity {

// True for a plan that reads no table, or one table by a whole unique key or by row addresses.
bool is_trivial(const PlannedStmt *statement);

// The most rows that the plan could come to handle, whatever values are in its tables: each join and each subquery is
// taken to pair every row with every other.
double most_rows_handled(const PlannedStmt *statement);

// The table that a plan node reads, or InvalidOid.
Oid scanned_table(const PlannedStmt *statement, const Plan *plan);

} // namespace plancache::validity
