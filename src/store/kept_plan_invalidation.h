// Tells every backend that a plan which the server keeps for it may have to go.
//
// No hook runs before the server reuses such a plan, except its invalidation callbacks. So the news is both a
// number that backends poll and an invalidation message that they receive when a transaction starts.
#pragma once

#include "pg/server.h"

namespace plancache::store {

// The message is for this catalog cache and hash value. A real function that shares them is merely read again.
constexpr pg::CacheId kept_plan_cache = PROCOID;
constexpr std::uint32_t kept_plan_hash = 0x504C414EU;

void reserve_kept_plan_invalidation();

// Raises no error, and takes effect at once, whatever becomes of the transaction. InvalidOid is every database.
void invalidate_kept_plans(Oid database);

std::uint64_t kept_plan_invalidations();

} // namespace plancache::store
