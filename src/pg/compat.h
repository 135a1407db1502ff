// Differences between server versions in planning, execution and privileges.
#pragma once

#include "pg/list.h"

extern "C" {
#include "catalog/objectaddress.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
}

#if PG_VERSION_NUM >= 180000
#define EXECUTOR_RUN_PARAMETERS QueryDesc *query, ScanDirection direction, uint64 count
#define EXECUTOR_RUN_ARGUMENTS query, direction, count
#else
#define EXECUTOR_RUN_PARAMETERS QueryDesc *query, ScanDirection direction, uint64 count, bool execute_once
#define EXECUTOR_RUN_ARGUMENTS query, direction, count, execute_once
#endif

namespace plancache::pg {

inline bool owns_relation(Oid relation, Oid role) {
#if PG_VERSION_NUM >= 160000
    return object_ownercheck(RelationRelationId, relation, role);
#else
    return pg_class_ownercheck(relation, role);
#endif
}

inline bool owns_function(Oid function, Oid role) {
#if PG_VERSION_NUM >= 160000
    return object_ownercheck(ProcedureRelationId, function, role);
#else
    return pg_proc_ownercheck(function, role);
#endif
}

inline bool holds_lock(Oid relation, LOCKMODE mode) {
    LOCKTAG tag;
    SET_LOCKTAG_RELATION(tag, IsSharedRelation(relation) ? InvalidOid : MyDatabaseId, relation);
#if PG_VERSION_NUM >= 170000
    return LockHeldByMe(&tag, mode, false);
#else
    return LockHeldByMe(&tag, mode);
#endif
}

// A kind of LWLock. Before PostgreSQL 19 its name is not shared, so each process has to call name_tranche() too.
inline int new_tranche([[maybe_unused]] const char *name) {
#if PG_VERSION_NUM >= 190000
    return LWLockNewTrancheId(name);
#else
    return LWLockNewTrancheId();
#endif
}

inline void name_tranche([[maybe_unused]] int tranche, [[maybe_unused]] const char *name) {
#if PG_VERSION_NUM < 190000
    LWLockRegisterTranche(tranche, name);
#endif
}

// The part of a setting that depends on its type: a config_bool, a config_int and so on.
template <typename Typed>
Typed &typed_part(config_generic *setting) {
#if PG_VERSION_NUM >= 190000
    return *reinterpret_cast<Typed *>(&setting->_bool); // any member of the union
#else
    return *reinterpret_cast<Typed *>(setting);
#endif
}

inline std::span<config_generic *> all_settings() {
#if PG_VERSION_NUM >= 160000
    int count = 0;
    config_generic **variables = get_guc_variables(&count);
#else
    const int count = GetNumConfigOptions();
    config_generic **variables = get_guc_variables();
#endif
    return {variables, static_cast<std::size_t>(count)};
}

// What says which privileges a Query or a PlannedStmt needs on each relation.
#if PG_VERSION_NUM >= 160000
inline auto each_permission(const Query *query) {
    return each<RTEPermissionInfo>(query->rteperminfos);
}
inline auto each_permission(const PlannedStmt *plan) {
    return each<RTEPermissionInfo>(plan->permInfos);
}
#else
template <typename Tree>
auto each_permission(const Tree *tree) {
    return each<RangeTblEntry>(tree->rtable);
}
#endif

// Calls `visit` with each OID field that names a relation in the range table of a Query or a PlannedStmt.
template <typename Tree, typename Visit>
void each_relation_field(const Tree *tree, const Visit &visit) {
    for (auto *entry : each<RangeTblEntry>(tree->rtable))
        if (OidIsValid(entry->relid))
            visit(entry->relid);
#if PG_VERSION_NUM >= 160000
    for (auto *permission : each_permission(tree))
        visit(permission->relid);
#endif
}

// Whether the entry names a relation in a field that equal() compares but that its text does not have. Late minor
// releases of 15 leave a view's OID in the entry for its subquery.
inline bool has_unwritten_relation([[maybe_unused]] const RangeTblEntry *entry) {
#if PG_VERSION_NUM >= 160000
    return false;
#else
    return entry->rtekind == RTE_SUBQUERY && OidIsValid(entry->relid);
#endif
}

// Calls `visit` with each role whose privileges it uses in place of the current one's.
template <typename Tree, typename Visit>
void each_checked_role(const Tree *tree, const Visit &visit) {
    for (const auto *permission : each_permission(tree))
        if (OidIsValid(permission->checkAsUser))
            visit(permission->checkAsUser);
}

// Makes `entry` the whole range table of `query`, to be read with the current role's privileges.
inline void set_only_relation(Query *query, RangeTblEntry *entry) {
    query->rtable = list_of(entry);
#if PG_VERSION_NUM >= 160000
    addRTEPermissionInfo(&query->rteperminfos, entry)->requiredPerms = ACL_SELECT;
#else
    entry->requiredPerms = ACL_SELECT;
#endif
}

// Makes the Var stand for the column as it is scanned, below any outer join.
inline void clear_nulling([[maybe_unused]] Var *var) {
#if PG_VERSION_NUM >= 160000
    var->varnullingrels = nullptr;
#endif
}

// The condition of a MERGE where it is not in the join tree, or null.
inline Node *merge_condition([[maybe_unused]] const Query *query) {
#if PG_VERSION_NUM >= 170000
    return query->mergeJoinCondition;
#else
    return nullptr;
#endif
}

// Starts the executor for EXPLAIN of a plan whose parameters may have no values.
#if PG_VERSION_NUM >= 160000
constexpr int explain_without_values = EXEC_FLAG_EXPLAIN_ONLY | EXEC_FLAG_EXPLAIN_GENERIC;
#else
constexpr int explain_without_values = EXEC_FLAG_EXPLAIN_ONLY;
#endif

// PostgreSQL 15 cannot be told that values are missing, and would prune every partition for the nulls that stand in.
inline void keep_all_partitions([[maybe_unused]] Plan *plan) {
#if PG_VERSION_NUM < 160000
    if (IsA(plan, Append))
        reinterpret_cast<Append *>(plan)->part_prune_info = nullptr;
    else if (IsA(plan, MergeAppend))
        reinterpret_cast<MergeAppend *>(plan)->part_prune_info = nullptr;
#endif
}

} // namespace plancache::pg
