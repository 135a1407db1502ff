// Adds to EXPLAIN's output what the cache did: with plancache.explain always, and otherwise for a corrected plan.
#pragma once

#include "pg/server.h"

namespace plancache::hooks {

// Use the result in place of `destination`, for one EXPLAIN, and call end_explain() afterwards whatever happens.
DestReceiver *begin_explain(DestReceiver *destination, const ExplainStmt *statement);
void end_explain();

// The executor's start hook has to call the second if the first is true.
bool is_explaining();
void notice_explained_plan(const QueryDesc *query);

} // namespace plancache::hooks
