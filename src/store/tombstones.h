// All that is left of a plan on a dropped relation: enough to know the next compilation of its text for a
// recompilation.
#pragma once

#include "store/reasons.h"

namespace plancache::store {

void reserve_tombstones();

// `backend` is the owner of a temporary table, or zero. Raises no error.
void add_tombstone(std::uint64_t family, Oid database, int backend, Reason reason);

// Removes the tombstones for the text, and returns what they say.
Cause take_tombstone(std::uint64_t family);

// InvalidOid is every database.
void remove_tombstones(Oid database);

} // namespace plancache::store
