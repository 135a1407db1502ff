// The literals that a statement compares with a column or assigns: the value in `column operator value`, the members of
// IN lists, the values of INSERT and SET, and LIMIT. A value may lie under built-in functions and casts.
//
// Simple parameterization takes these alone. So did release 1.0 in every mode, and its choice cannot change: the plans
// that it forced are found by it, and OPTIMIZE FOR numbers literals by it.
#pragma once

#include "pg/memory.h"
#include "statement/literal.h"

namespace plancache::statement {

// In the order of the text, unless there are too many to use. `keeps_patterns` leaves out those from which the planner
// derives index conditions.
pg::Vector<Literal> find_compared_literals(Query *query, const LocatedText &text, bool keeps_patterns);

} // namespace plancache::statement
