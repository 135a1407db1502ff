// Doing for one expression what the planner does before it plans: computing constants and inlining functions.
#pragma once

#include "pg/server.h"

namespace plancache::variants {

// What the planner makes of the expression, given these slots. Raises the errors that the planner would.
Node *fold(Node *expression, ParamListInfo slots);

// The value of an expression that has only built-in functions, which anyone may call, and no node that decides what is
// computed. Nothing for any other. It is many times quicker than fold(), which starts an executor for each function.
std::optional<NullableDatum> fold_quickly(Node *expression, ParamListInfo slots);

// The Query that the planner puts in the place of a function in FROM, or null if it calls the function. `functions`
// is a range table entry's list. The body is parsed now, and its tables are locked.
Query *inline_table_function(const List *functions);

} // namespace plancache::variants
