// Opening a plan's record in the Query Store, with its statement, its text and what is needed to force it.
#pragma once

#include "history/records.h"
#include "local/entry_link.h"

namespace plancache::history {

// Each of these returns the record that the plan has already, if there is one, and a null reference if there is no
// room. The plan is running or has just run, so its relations are locked. A failure to describe it fails no statement.

RecordRef capture_entry(const local::EntryLink &link);

// For a plan that has no entry. Without `may_explain` this reads no catalog, and the plan's text is left for later.
RecordRef capture_plan(const QueryDesc *query, std::uint64_t family, std::uint64_t plan_key, bool may_explain);

// Whether the Query Store has this plan, or one that it can stand in for.
bool is_known(const local::EntryLink &link);

} // namespace plancache::history
