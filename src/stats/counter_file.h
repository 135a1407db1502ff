// Keeps the counters over a clean restart.
#pragma once

namespace plancache::stats {

// Fills new shared memory from the file, if it can be trusted, and has this process write it again when it exits.
void restore_counters();

} // namespace plancache::stats
