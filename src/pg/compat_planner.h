// Differences between server versions in how the planner is called, and in its hooks.
#pragma once

#include "pg/server.h"

// The planner hook's parameters, and the ExplainState among them, which is null outside EXPLAIN.
#if PG_VERSION_NUM >= 190000
#define PLANNER_PARAMETERS                                                                                             \
    Query *query, const char *source, int cursor_options, ParamListInfo parameters, ExplainState *explain
#define PLANNER_EXPLAIN_STATE explain
#else
#define PLANNER_PARAMETERS Query *query, const char *source, int cursor_options, ParamListInfo parameters
#define PLANNER_EXPLAIN_STATE nullptr
#endif

namespace plancache::pg {

inline PlannedStmt *call_planner(planner_hook_type planner, Query *query, const char *source, int cursor_options,
                                 ParamListInfo parameters, [[maybe_unused]] ExplainState *explain) {
#if PG_VERSION_NUM >= 190000
    return planner(query, source, cursor_options, parameters, explain);
#else
    return planner(query, source, cursor_options, parameters);
#endif
}

// Has `Listener` called, after the hooks that are there already, whenever the planner has read a table's size and
// indexes from the catalogs.
template <void (*Listener)(PlannerInfo *root, Oid relation, bool with_children, RelOptInfo *rel)>
void install_relation_hook() {
#if PG_VERSION_NUM >= 190000
    static build_simple_rel_hook_type previous;
    previous = std::exchange(build_simple_rel_hook, [](PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *entry) {
        if (previous != nullptr)
            previous(root, rel, entry);
        if (entry->rtekind == RTE_RELATION)
            Listener(root, entry->relid, entry->inh, rel);
    });
#else
    static get_relation_info_hook_type previous;
    previous = std::exchange(get_relation_info_hook, [](PlannerInfo *root, Oid id, bool inherits, RelOptInfo *rel) {
        if (previous != nullptr)
            previous(root, id, inherits, rel);
        Listener(root, id, inherits, rel);
    });
#endif
}

// From PostgreSQL 19 on, folding knows which columns are NOT NULL, and does not come to what only a null would lead to.
constexpr bool folds_by_constraints = PG_VERSION_NUM >= 190000;

// Tells the planner which of the table's columns are NOT NULL, as it finds out before it folds anything.
inline void note_not_null_columns([[maybe_unused]] PlannerInfo *root, [[maybe_unused]] Relation table) {
#if PG_VERSION_NUM >= 190000
    get_relation_notnullatts(root, table);
#endif
}

// Whether the planner puts an expression without columns in place of one of the table's.
inline bool has_constant_virtual_column([[maybe_unused]] Oid table) {
    bool found = false;
#if PG_VERSION_NUM >= 180000
    Relation opened = RelationIdGetRelation(table);
    if (opened == nullptr)
        return false;
    TupleDesc columns = RelationGetDescr(opened);
    if (const TupleConstr *constraints = columns->constr; constraints != nullptr && constraints->has_generated_virtual)
        for (const AttrDefault &value : std::span(constraints->defval, constraints->num_defval))
            if (TupleDescAttr(columns, value.adnum - 1)->attgenerated == ATTRIBUTE_GENERATED_VIRTUAL)
                found = found || !contain_var_clause(static_cast<Node *>(stringToNode(value.adbin)));
    RelationClose(opened);
#endif
    return found;
}

// Whether another library's support function may put any query in place of a call of this function in FROM.
inline bool may_be_replaced_in_from([[maybe_unused]] Oid function) {
#if PG_VERSION_NUM >= 190000
    return get_func_support(function) >= FirstUnpinnedObjectId;
#else
    return false;
#endif
}

// Whether the node has a second copy of a subquery, which equal() compares but no walker comes to. JSON_ARRAY(SELECT
// ...) keeps one for printing.
inline bool has_unwalked_subquery([[maybe_unused]] const Node *any) {
#if PG_VERSION_NUM >= 190000
    return IsA(any, JsonConstructorExpr) && reinterpret_cast<const JsonConstructorExpr *>(any)->orig_query != nullptr;
#else
    return false;
#endif
}

// The body that the planner puts in place of a function in FROM, or null.
inline Query *inline_function_in_from(PlannerInfo *root, RangeTblEntry *entry) {
#if PG_VERSION_NUM >= 190000
    return ::inline_function_in_from(root, entry);
#else
    return inline_set_returning_function(root, entry);
#endif
}

// Whether the planner opens a table's own indexes when it reads the table with its children.
inline bool plans_with_indexes_of_parent([[maybe_unused]] Oid table) {
#if PG_VERSION_NUM >= 160000
    return get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE;
#else
    return false;
#endif
}

// Whether the planner, for ON CONFLICT ON CONSTRAINT, opens no index after the constraint's.
constexpr bool stops_at_named_arbiter = PG_VERSION_NUM < 190000;

// Has the statistics of other extensions count the plan as one made for an execution's values.
inline void mark_as_custom([[maybe_unused]] PlannedStmt *plan) {
#if PG_VERSION_NUM >= 190000
    plan->planOrigin = PLAN_STMT_CACHE_CUSTOM;
#endif
}

} // namespace plancache::pg
