// Keeps a workload whose plans are seldom reused from being slowed down by storing and loading them.
//
// That time is paid from one account, into which go a quarter of the time that hits save, and half a percent of the
// time that passes.
#pragma once

#include "pg/server.h"

namespace plancache::store {

void reserve_budget();
bool has_budget();
void spend(std::int64_t nanoseconds);
void note_saving(std::int64_t nanoseconds);
void reset_budget();

} // namespace plancache::store
