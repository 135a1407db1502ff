// Plans that no amount of data would change.
#pragma once

#include "pg/server.h"

namespace plancache::validity {

// True for a plan that reads no table, or one table by a whole unique key or by row addresses.
bool is_trivial(const PlannedStmt *statement);

} // namespace plancache::validity
