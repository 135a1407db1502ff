// Who waits for whom in the server's lock table.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

// Whether another process has been waiting for some milliseconds for a lock that the process `pid` holds. Needs no
// database.
bool is_waited_for(int pid);

// Takes, until the transaction ends, the lock that a backend has on its database while it connects. Whoever drops,
// renames, moves or copies the database needs a conflicting one. Returns false instead of waiting.
bool try_lock_own_database();

} // namespace plancache::pg
