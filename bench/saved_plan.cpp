// The most that skipping the planner can gain: a hook that plans a connection's first statement, and returns that plan
// for every later one. It looks nothing up, checks nothing and binds nothing, so its answers are wrong. bench/compare
// loads it into a throwaway server, for scripts that repeat one SELECT.

extern "C" {
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/planner.h"
#include "utils/memutils.h"

PG_MODULE_MAGIC;
PGDLLEXPORT void _PG_init();
}

namespace {

PlannedStmt *saved;

// The compiler deduces Rest from the hook's type: nothing before PostgreSQL 19, and from then on an ExplainState.
template <typename... Rest>
PlannedStmt *saved_plan(Query *query, const char *text, int cursor_options, ParamListInfo /*values*/, Rest... rest) {
    if (saved != nullptr)
        return saved;

    // Parameters stay in the plan, for the executor to read. Literals keep the values of this call.
    const PlannedStmt *plan = standard_planner(query, text, cursor_options, nullptr, rest...);

    // The executor expects the plan's tables to be locked. The parser locks those that a statement names, but only the
    // planner locks their partitions and children.
    if (plan->commandType != CMD_SELECT || plan->appendRelations != NIL)
        elog(ERROR, "only a SELECT without partitions or inheritance can run from a saved plan");

    MemoryContext previous = MemoryContextSwitchTo(TopMemoryContext);
    saved = static_cast<PlannedStmt *>(copyObjectImpl(plan));
    MemoryContextSwitchTo(previous);
    return saved;
}

} // namespace

void _PG_init() {
    planner_hook = saved_plan;
}
