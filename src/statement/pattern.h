// A statement's pattern: its Query, with everything masked that may differ between statements that share a plan.
#pragma once

#include "statement/identity.h"

namespace plancache::statement {

// `query` is the Query that was identified. It is changed meanwhile, and restored.
bool matches_pattern(Query *query, const Identity &identity, const Query *pattern);

// The same, but the tables may have gained columns since the pattern was made. `pattern` is used up.
bool matches_but_for_new_columns(Query *query, const Identity &identity, Query *pattern);

char *pattern_text(Query *query, const Identity &identity);

// What is stored of it. That of a generic plan is whole, so that it can be planned again.
std::string_view pattern_image(Query *query, const Identity &identity);

// For a request whose Query is a generic plan's stored pattern: has its values point into the request's own text.
void move_locations(const Request &request, std::int64_t old_text_location);

// A copy of the Query with a Param for each parameterized literal.
Query *parameterized_copy(Query *query, const Identity &identity);

} // namespace plancache::statement
