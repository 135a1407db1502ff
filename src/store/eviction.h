// The clock sweep, which under memory pressure removes the entries that are worth least.
#pragma once

namespace plancache::store {

// For the background worker: sweeps if the pressure is high.
void relieve_pressure();

// Makes room for something else than a plan. False if there is nothing to evict.
bool evict_one();

// For an insertion, which holds the directory's lock.
bool evict_one_locked();
void age_entries_locked();

} // namespace plancache::store
