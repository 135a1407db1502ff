#include "pg/plan_tree.h"

namespace plancache::pg {
namespace {

using Offsets = std::initializer_list<std::size_t>;

constexpr Layout with(Layout layout, Offsets offsets) {
    for (const std::size_t offset : offsets)
        layout.offsets[layout.field_count++] = static_cast<std::uint16_t>(offset);
    return layout;
}

constexpr Layout plan_node(std::size_t size, Offsets offsets) {
    const Layout common =
        with({size, 0, {}, true}, {offsetof(Plan, targetlist), offsetof(Plan, qual), offsetof(Plan, initPlan),
                                   offsetof(Plan, lefttree), offsetof(Plan, righttree)});
    return with(common, offsets);
}

constexpr Layout other_node(std::size_t size, Offsets offsets) {
    return with({size}, offsets);
}

} // namespace

#define FIELD(name) offsetof(Type, name)
#define LAYOUT(kind, name, ...)                                                                                        \
    case T_##name: {                                                                                                   \
        using Type = name;                                                                                             \
        static constexpr Layout layout = kind(sizeof(Type), {__VA_ARGS__});                                            \
        return &layout;                                                                                                \
    }

const Layout *layout_of(const Node *any) {
    switch (nodeTag(any)) {
#if PG_VERSION_NUM >= 180000
        LAYOUT(other_node, PlannedStmt, FIELD(planTree), FIELD(subplans), FIELD(partPruneInfos))
        LAYOUT(plan_node, Append, FIELD(appendplans))
        LAYOUT(plan_node, MergeAppend, FIELD(mergeplans))
#else
        LAYOUT(other_node, PlannedStmt, FIELD(planTree), FIELD(subplans))
        LAYOUT(plan_node, Append, FIELD(appendplans), FIELD(part_prune_info))
        LAYOUT(plan_node, MergeAppend, FIELD(mergeplans), FIELD(part_prune_info))
#endif
#if PG_VERSION_NUM >= 190000
        LAYOUT(plan_node, ModifyTable, FIELD(withCheckOptionLists), FIELD(returningLists), FIELD(onConflictSet),
               FIELD(onConflictWhere), FIELD(exclRelTlist), FIELD(mergeActionLists), FIELD(mergeJoinConditions),
               FIELD(forPortionOf))
#elif PG_VERSION_NUM >= 170000
        LAYOUT(plan_node, ModifyTable, FIELD(withCheckOptionLists), FIELD(returningLists), FIELD(onConflictSet),
               FIELD(onConflictWhere), FIELD(exclRelTlist), FIELD(mergeActionLists), FIELD(mergeJoinConditions))
#else
        LAYOUT(plan_node, ModifyTable, FIELD(withCheckOptionLists), FIELD(returningLists), FIELD(onConflictSet),
               FIELD(onConflictWhere), FIELD(exclRelTlist), FIELD(mergeActionLists))
#endif
        LAYOUT(other_node, PartitionPruneInfo, FIELD(prune_infos))
        LAYOUT(other_node, PartitionedRelPruneInfo, FIELD(initial_pruning_steps), FIELD(exec_pruning_steps))
        LAYOUT(plan_node, Result, FIELD(resconstantqual))
        LAYOUT(plan_node, ProjectSet)
        LAYOUT(plan_node, RecursiveUnion)
        LAYOUT(plan_node, BitmapAnd, FIELD(bitmapplans))
        LAYOUT(plan_node, BitmapOr, FIELD(bitmapplans))
        LAYOUT(plan_node, SeqScan)
        LAYOUT(plan_node, SampleScan, FIELD(tablesample))
        LAYOUT(plan_node, IndexScan, FIELD(indexqual), FIELD(indexqualorig), FIELD(indexorderby),
               FIELD(indexorderbyorig))
        LAYOUT(plan_node, IndexOnlyScan, FIELD(indexqual), FIELD(recheckqual), FIELD(indexorderby), FIELD(indextlist))
        LAYOUT(plan_node, BitmapIndexScan, FIELD(indexqual), FIELD(indexqualorig))
        LAYOUT(plan_node, BitmapHeapScan, FIELD(bitmapqualorig))
        LAYOUT(plan_node, TidScan, FIELD(tidquals))
        LAYOUT(plan_node, TidRangeScan, FIELD(tidrangequals))
        LAYOUT(plan_node, SubqueryScan, FIELD(subplan))
        LAYOUT(plan_node, FunctionScan, FIELD(functions))
        LAYOUT(plan_node, ValuesScan, FIELD(values_lists))
        LAYOUT(plan_node, TableFuncScan, FIELD(tablefunc))
        LAYOUT(plan_node, CteScan)
        LAYOUT(plan_node, NamedTuplestoreScan)
        LAYOUT(plan_node, WorkTableScan)
        LAYOUT(plan_node, ForeignScan, FIELD(fdw_exprs), FIELD(fdw_scan_tlist), FIELD(fdw_recheck_quals))
        LAYOUT(plan_node, CustomScan, FIELD(custom_plans), FIELD(custom_exprs), FIELD(custom_scan_tlist))
        LAYOUT(plan_node, NestLoop, FIELD(join.joinqual))
        LAYOUT(plan_node, MergeJoin, FIELD(join.joinqual), FIELD(mergeclauses))
        LAYOUT(plan_node, HashJoin, FIELD(join.joinqual), FIELD(hashclauses), FIELD(hashkeys))
        LAYOUT(plan_node, Material)
        LAYOUT(plan_node, Memoize, FIELD(param_exprs))
        LAYOUT(plan_node, Sort)
        LAYOUT(plan_node, IncrementalSort)
        LAYOUT(plan_node, Group)
        LAYOUT(plan_node, Agg, FIELD(chain))
        LAYOUT(plan_node, WindowAgg, FIELD(startOffset), FIELD(endOffset), FIELD(runCondition), FIELD(runConditionOrig))
        LAYOUT(plan_node, Unique)
        LAYOUT(plan_node, Gather)
        LAYOUT(plan_node, GatherMerge)
        LAYOUT(plan_node, Hash, FIELD(hashkeys))
        LAYOUT(plan_node, SetOp)
        LAYOUT(plan_node, LockRows)
        LAYOUT(plan_node, Limit, FIELD(limitOffset), FIELD(limitCount))
    default:
        return nullptr;
    }
}

Oid *scanned_index(Plan *plan) {
    switch (nodeTag(plan)) {
    case T_IndexScan:
        return &as<IndexScan>(plan)->indexid;
    case T_IndexOnlyScan:
        return &as<IndexOnlyScan>(plan)->indexid;
    case T_BitmapIndexScan:
        return &as<BitmapIndexScan>(plan)->indexid;
    default:
        return nullptr;
    }
}

} // namespace plancache::pg
