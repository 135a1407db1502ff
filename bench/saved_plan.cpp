// The most that skipping the planner can gain: a hook that plans a connection's first statement, and returns that plan
// for every later one. It looks nothing up and checks nothing. bench/compare loads it into a throwaway server, for
// scripts that repeat one SELECT whose WHERE clause compares a column with an integer.
//
// That integer is written into the plan. Otherwise each call would find the same rows in the processor's cache, and
// gain something that no plan cache can.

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
List *saved_keys; // the plan's constants that stand for the literal

// The constant that the condition compares with, or null.
Const *key_of(const void *condition) {
    if (condition == nullptr || !IsA(condition, OpExpr))
        return nullptr;
    void *operand = llast(static_cast<const OpExpr *>(condition)->args);
    return IsA(operand, Const) && static_cast<Const *>(operand)->constbyval ? static_cast<Const *>(operand) : nullptr;
}

void find_keys(const Plan *plan, const Const *literal) {
    if (plan == nullptr)
        return;
    List *conditions = plan->qual;
    if (IsA(plan, IndexScan))
        conditions = list_concat_copy(conditions, reinterpret_cast<const IndexScan *>(plan)->indexqual);
    else if (IsA(plan, IndexOnlyScan))
        conditions = list_concat_copy(conditions, reinterpret_cast<const IndexOnlyScan *>(plan)->indexqual);
    for (int index = 0; index < list_length(conditions); ++index)
        if (Const *key = key_of(list_nth(conditions, index)); key != nullptr && key->location == literal->location)
            saved_keys = lappend(saved_keys, key);
    find_keys(plan->lefttree, literal);
    find_keys(plan->righttree, literal);
}

// The compiler deduces Rest from the hook's type: nothing before PostgreSQL 19, and from then on an ExplainState.
template <typename... Rest>
PlannedStmt *saved_plan(Query *query, const char *text, int cursor_options, ParamListInfo /*values*/, Rest... rest) {
    const Const *literal = key_of(query->jointree->quals);
    if (saved != nullptr) {
        for (int index = 0; literal != nullptr && index < list_length(saved_keys); ++index)
            static_cast<Const *>(list_nth(saved_keys, index))->constvalue = literal->constvalue;
        return saved;
    }

    // Parameters stay in the plan, for the executor to read.
    const PlannedStmt *plan = standard_planner(query, text, cursor_options, nullptr, rest...);

    // The executor expects the plan's tables to be locked. The parser locks those that a statement names, but only the
    // planner locks their partitions and children.
    if (plan->commandType != CMD_SELECT || plan->appendRelations != NIL)
        elog(ERROR, "only a SELECT without partitions or inheritance can run from a saved plan");

    MemoryContext previous = MemoryContextSwitchTo(TopMemoryContext);
    saved = static_cast<PlannedStmt *>(copyObjectImpl(plan));
    if (literal != nullptr)
        find_keys(saved->planTree, literal);
    MemoryContextSwitchTo(previous);
    if (literal != nullptr && saved_keys == NIL)
        elog(ERROR, "the saved plan has no condition on the statement's literal");
    return saved;
}

} // namespace

void _PG_init() {
    planner_hook = saved_plan;
}
