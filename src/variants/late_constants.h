// Which columns, and expressions of them, the planner may turn into constants. In doubt, it may.
#pragma once

#include "pg/callback.h"
#include "pg/memory.h"
#include "pg/server.h"

namespace plancache::variants {

// A Query with those around it, which its columns can refer to.
struct Level {
    const Query *query;
    const Level *outer;

    [[nodiscard]] const Level &above(Index levels) const { return levels == 0 ? *this : outer->above(levels - 1); }
};

// How often an expression without subqueries uses such a column.
int count_late_constants(Node *expression, const Level &level, ParamListInfo slots);

struct LateCall {
    Node *call;
    const Query *query;
};

// The calls with a column that `is_candidate` accepts, and whose arguments may all become constants.
pg::Vector<LateCall> find_late_calls(Query *query, ParamListInfo slots, pg::Callback<bool(Node *)> is_candidate);

} // namespace plancache::variants
