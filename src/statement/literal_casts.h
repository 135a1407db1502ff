// Casts that the parser puts around a number, as for `5` in a bigint column.
//
// Whether a value has one depends on how it was written: NULL has none, and neither has a number of the column's own
// type. Computing them beforehand makes all of these one statement. The planner would compute them first of all.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

// The Const or bound Param that an element of a list is, apart from casts that cannot fail. Null if it is anything
// else.
Node *value_under_cast(Node *element);

// The array that a list of such elements stands for. `bound` has the values of its parameters.
Datum array_of(const ArrayExpr *list, ParamListInfo bound);

// Follows the coercions of an assigned expression to the constant under them, if there is one. A cast of that constant
// is replaced by its result, unless computing it would raise an error.
Const *assigned_constant(Expr *&assigned);

} // namespace plancache::statement
