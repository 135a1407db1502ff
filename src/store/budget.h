// Keeps a workload whose plans are stored but never reused from being slowed down by the storing.
//
// Storing a plan costs several times as much as planning it. That time is paid from one account, into which go the
// time that hits save and a hundredth of the time that passes.
#pragma once

#include "pg/server.h"

namespace plancache::store {

void reserve_budget();
bool can_afford_storing();
void spend(std::int64_t nanoseconds);
void earn(std::int64_t nanoseconds);
void reset_budget();

} // namespace plancache::store
