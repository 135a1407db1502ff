// A plan that is not about to run, as EXPLAIN prints it.
#pragma once

#include "store/entry.h"

namespace plancache::history {

// The plan's relations are locked, and it is used up. `text` is its statement. Slots read $n, and with
// `hides_constants` so do the constants. Call it through pg::attempt(): starting a plan can fail.
const char *explain_plan(PlannedStmt *plan, const char *text, Oid role, ExplainFormat format, bool hides_constants);

// Whether the constants of an entry's plan may be values of the call that it was compiled for.
bool may_have_values(const store::Description &description, const store::Payload &payload);

} // namespace plancache::history
