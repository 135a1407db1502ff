// What PostgreSQL 19 lets other libraries do inside the planner, which a hit would pass over.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

#if PG_VERSION_NUM >= 190000

// Whether pg_plan_advice takes part in this planning: it has advice for the statement, or is to describe the plan.
bool is_advised(PlannerGlobal *planning);

// Whether it would take part if the statement were planned now.
bool would_be_advised(Query *query, const char *source, int cursor_options, ParamListInfo parameters,
                      ExplainState *explain);

// Whether this is an EXPLAIN with an option that another library has defined.
bool has_foreign_option(const ExplainState *explain);

#else

inline bool is_advised(PlannerGlobal *) {
    return false;
}

inline bool would_be_advised(Query *, const char *, int, ParamListInfo, ExplainState *) {
    return false;
}

inline bool has_foreign_option(const ExplainState *) {
    return false;
}

#endif

} // namespace plancache::pg
