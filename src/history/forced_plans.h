// Forced plans. A row of plancache.forced_entries is the truth, and shared entries are made from it on demand.
//
// The row has the plan's bytes, which are valid for one major version of the server. Any other, or a format that
// this library does not know, is reported as a missing plan, and the statement is planned as if it were not forced.
#pragma once

#include "history/record_copies.h"
#include "local/search.h"

namespace plancache::history {

// Hit, or Outdated with the reason to plan afresh, or Unknown if no forced plan applies.
local::Finding search_forced(const statement::Request &request, const statement::Identity &identity);

bool has_forced_plans();
bool has_forced_plans_of_release_one(); // which only an identity of that release finds

// For a generic plan's identity: whether the statement has a forced plan for values.
bool is_forced_for_values(const statement::Identity &identity);

// The handle under which a plan of this database's Query Store is forced.
std::optional<std::int64_t> forced_handle(std::uint64_t plan_key);

// These take effect at commit.
void force_plan(const store::Listing &listing);
void force_plan(const RecordCopy &record, const StoredPlan &plan);
bool unforce_plan(std::int64_t handle); // false if the plan is not forced

} // namespace plancache::history
