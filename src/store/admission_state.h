// What the admission policy (rules/admission.h) remembers for the whole server, apart from the frequencies.
//
// None of these functions raises an error or takes a lock. A race between backends miscounts, and no more.
#pragma once

#include "rules/admission.h"

namespace plancache::store {

void reserve_admission_state();
void reset_admission_state();

std::int64_t current_debt();
void add_debt(std::int64_t change);

bool is_flooded();
void note_miss();
void note_hits(std::int64_t hits);

// `name` stands for the statement. Names displace each other, and the newcomer has no failures.
bool may_try(rules::Work work, std::uint64_t name);
bool has_failed(rules::Work work, std::uint64_t name);
void note_failure(rules::Work work, std::uint64_t name, std::int64_t nanoseconds);
void note_success(rules::Work work, std::uint64_t name);

} // namespace plancache::store
