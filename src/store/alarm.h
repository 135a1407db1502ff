// Tells every backend that a plan which the server keeps for it may have to go.
//
// No hook runs before the server reuses such a plan, except its invalidation callbacks. So an alarm is both a
// number that backends poll and an invalidation message that they receive when a transaction starts.
#pragma once

#include "pg/server.h"

namespace plancache::store {

// The message is for this catalog cache and hash value. A real function that shares them is merely read again.
constexpr int alarm_cache = PROCOID;
constexpr std::uint32_t alarm_hash = 0x504C414EU;

void reserve_alarm();

// Raises no error, and takes effect at once, whatever becomes of the transaction. InvalidOid is every database.
void raise_alarm(Oid database);

std::uint64_t alarms_raised();

} // namespace plancache::store
