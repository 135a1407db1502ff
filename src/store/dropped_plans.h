// All that is left of a plan on a dropped relation: enough to know the next compilation of its text for a
// recompilation.
#pragma once

#include "store/reasons.h"

namespace plancache::store {

void reserve_dropped_plans();

// `backend` is the owner of a temporary table, or zero. Raises no error.
void add_dropped_plan(std::uint64_t family, Oid database, int backend, Reason reason);

// Removes the records for the text, and returns what they say.
Cause take_dropped_plan(std::uint64_t family);

// InvalidOid is every database.
void remove_dropped_plans(Oid database);

} // namespace plancache::store
