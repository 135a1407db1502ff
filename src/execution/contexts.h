// Execution contexts: executor trees that a backend keeps, so that a plan's next execution need not build one.
//
// A context serves either one plan that the server keeps, or all hits of one variant. Between executions it holds only
// memory. During one, the tree's memory belongs to the executor's caller as usual, so an error destroys it.
#pragma once

#include "local/entry_link.h"

namespace plancache::execution {

// In place of standard_ExecutorStart(). False if that has to be called after all.
// `is_rerun` tells that this very plan has been executed before.
bool start_in_context(QueryDesc *query, int flags, local::PlanLabel label, bool is_rerun);

// In place of standard_ExecutorEnd(). False if the execution has no context.
bool end_in_context(QueryDesc *query);

} // namespace plancache::execution
