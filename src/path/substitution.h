// Running a variant in place of a generic plan, for the values that it does not suit.
//
// The server settles on a generic plan after five executions, and from then on calls no planner hook. It stays in
// charge. Only while a statement is known to have values that need another plan does the executor's hook look for one.
#pragma once

#include "local/entry_link.h"

namespace plancache::path {

// The executor is about to start a generic plan that the server keeps. If this puts another plan into `query`, it
// returns that plan's memory, which has to last as long as the execution.
MemoryContext substitute_variant(QueryDesc *query, local::EntryLink *link, int flags, planner_hook_type planner);

// After a costly execution of such a plan: finds out whether its values need another.
void examine_values(const QueryDesc *query, local::EntryLink *link, planner_hook_type planner);

} // namespace plancache::path
