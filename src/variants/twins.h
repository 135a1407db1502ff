// Twins: slots and constants in expressions that are otherwise the same, as in `k = $1 OR k = $2`.
//
// Where twins are equal the planner sees one expression twice. It then factors a condition out of an OR, merges
// grouping keys, or computes an aggregate once. So which of them are equal selects the variant.
#pragma once

#include "validity/observation.h"
#include "variants/slots.h"

namespace plancache::variants {

// A List of groups, each a List of constants followed by slots. Only slots that the planner has reached count.
List *find_twins(Query *query, const Slots &slots);

// An index or a partition key on `doc ->> 'a'` serves `doc ->> $1` for one value, wherever the statement has that.
// These are groups of the constants in such keys of the observed tables, each followed by one of the plan's slots.
List *find_key_twins(const PlannedStmt *plan, const validity::Observation &observation, const Slots &slots);

// For each member of a group, the position of the first that is equal to it.
std::span<int> first_equals(const List *group, ParamListInfo slots);

} // namespace plancache::variants
