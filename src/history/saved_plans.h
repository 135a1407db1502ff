// Warm restart: the cache's entries are written at a clean shutdown, and put back when the server starts.
//
// They are then checked like any others, by each backend that loads them.
#pragma once

namespace plancache::history {

// During _PG_init(), after the entries and the modification counters.
void reserve_saved_plans();

} // namespace plancache::history
