// A statement's pattern: its Query, with everything masked that may differ between statements that share a plan.
#pragma once

#include "statement/identity.h"

namespace plancache::statement {

// `query` is the Query that was identified. It is changed meanwhile, and restored.
bool matches_pattern(Query *query, const Identity &identity, const Query *pattern);
char *pattern_text(Query *query, const Identity &identity);

// A copy of the Query with a Param for each parameterized literal.
Query *parameterized_copy(Query *query, const Identity &identity);

} // namespace plancache::statement
