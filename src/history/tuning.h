// Putting a plan's evidence to the regression test, which is in rules/regression.h, and acting on the verdict.
#pragma once

#include "history/records.h"

namespace plancache::history {

// The plan has new evidence. This judges it against the plans that it has replaced, and watches the corrections that
// have put it back. Without `may_correct` it is only recommended against. Waits for no lock unless a verdict changes,
// and reads no catalog.
void judge_plan(RecordRef observed, bool may_correct);

// The evidence or the ending in words. `query_store_plan` has the IDs that it names.
const char *describe_recommendation(const PlanHistory &regressed);

} // namespace plancache::history
