// Keeps a workload whose plans are seldom reused from being slowed down by storing and loading them.
//
// That time is paid from accounts, into which go a quarter of the time that hits save, and a little of the time that
// passes. None of these functions raises an error or takes a lock.
#pragma once

#include "pg/server.h"

namespace plancache::store {

void reserve_budget();
void reset_budget();

// The server's account.
bool has_budget();
bool has_half_budget();
void spend(std::int64_t nanoseconds);
void note_saving(std::int64_t nanoseconds);

// Smaller ones, for work that one statement asks for again and again. `name` stands for the statement or the work.
// Until the account is nearly empty, no expense takes more than one of its `parts`.
bool has_budget(std::uint64_t name);
void spend(std::uint64_t name, std::int64_t nanoseconds, int parts);
void note_saving(std::uint64_t name, std::int64_t nanoseconds);
void reset_budget(std::uint64_t name);

} // namespace plancache::store
