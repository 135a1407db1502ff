// Forced plans. A row of plancache.forced_entries is the truth, and a shared entry is made from it on demand.
//
// The row has the entry's bytes, which are valid for one major version of the server. Any other, or a format that
// this library does not know, is reported as a missing plan, and the statement is planned as if it were not forced.
#pragma once

#include "local/search.h"

namespace plancache::history {

// Hit, or Outdated with the reason to plan afresh, or Unknown if no forced plan applies.
local::Finding search_forced(const statement::Request &request, const statement::Identity &identity);

bool has_forced_plans();
bool has_forced_plans_of_release_one(); // which only an identity of that release finds
bool is_forced(std::uint64_t statement);

// These take effect at commit.
void force_plan(const store::Listing &listing);
bool unforce_plan(std::int64_t handle); // false if the plan is not forced

} // namespace plancache::history
