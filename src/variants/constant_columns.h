// What the planner folds that folding first cannot see, because it takes a column for a constant.
//
// That happens once it has pulled up a subquery, expanded a virtual column, or decided a test of a NOT NULL column. In
// each function `query` is the folded one.
#pragma once

#include "validity/observation.h"
#include "variants/slots.h"

namespace plancache::variants {

// Whether the planner may inline a call that folding has left in `expansion`, once a column there is a constant.
bool may_inline_more(Node *expansion);

// Whether the planner, when it made a plan for `query`, may have put the result of a function of the user's into it.
bool has_folded_user_function(Query *query, const validity::Observation &observation);

// Whether the planner, for the literal values, has computed from such a column and then dropped the result, so that no
// step would raise the function's errors. `general` is of the planning with `slots`.
bool has_lost_computation(Query *query, const validity::Observation &literal, const validity::Observation &general,
                          const Slots &slots);

// The planner folds a comparison of such a column with a value, and may skip what that guards. A trial cannot, so its
// `steps` may fail for values with which the planner does not. A trial that `has_folded_late` has met such a column.
bool may_fail_needlessly(Query *query, const List *steps, bool has_folded_late);

} // namespace plancache::variants
