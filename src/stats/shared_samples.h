// The samples of committed rows, in shared memory. They take at most an eighth of it, and the oldest make room.
//
// One LWLock covers everything here, and only the arena's own locks are taken under it.
#pragma once

#include "pg/callback.h"
#include "stats/sample.h"

namespace plancache::stats {

void reserve_shared_samples();

// Grows whenever a shared sample is added or removed. Takes no lock.
std::uint64_t shared_samples_generation();

// A number for Sample::serial that is greater than any given out before.
std::uint64_t next_sample_serial();
std::uint64_t last_sample_serial();

// False if the current database's table certainly has none. Takes no lock.
bool may_have_shared_samples(Oid relation);

// A copy in the current memory context.
std::optional<Sample> find_shared_sample(const Column &column);

// Replaces the column's sample. False if there is no room.
bool add_shared_sample(const Sample &sample);

// InvalidOid stands for all relations of the database. Raises no error.
void remove_shared_samples(Oid database, Oid relation);

// Those of the current database, without their statistics.
pg::Vector<Sample> list_shared_samples();

// Keeps all backends from sampling for `name`, which stands for a table or a statement, for a minute. Raises no error.
void pause_sampling(std::uint64_t name);
bool is_sampling_paused(std::uint64_t name);

} // namespace plancache::stats
