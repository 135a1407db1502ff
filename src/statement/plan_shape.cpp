#include "statement/plan_shape.h"

#include "pg/catalog_rows.h"
#include "pg/plan_tree.h"

namespace plancache::statement {
namespace {

using pg::as;

bool is_table_scan(const Plan *plan) {
    return IsA(plan, SeqScan) || IsA(plan, IndexScan) || IsA(plan, IndexOnlyScan) || IsA(plan, BitmapHeapScan);
}

Oid scanned_relation(const PlannedStmt *statement, const Plan *plan) {
    return is_table_scan(plan) ? rt_fetch(as<Scan>(plan)->scanrelid, statement->rtable)->relid : InvalidOid;
}

void add_relation(rules::Hash &hash, Oid relation) {
    pg::with_row(RELOID, relation, [&](HeapTuple row) {
        const auto &form = pg::form_of<FormData_pg_class>(row);
        if (form.relkind == RELKIND_INDEX || form.relpersistence == RELPERSISTENCE_TEMP)
            hash.add(NameStr(form.relname));
        else
            hash.add(relation);
    });
}

// A sum, because the planner orders conditions by costs that depend on their values.
std::uint64_t columns_tested(const List *conditions) {
    std::uint64_t sum = 0;
    pg::each_node(pg::node(conditions), [&](const Node *node) {
        if (IsA(node, Var))
            sum += rules::hash_of(as<Var>(node)->varattno);
    });
    return sum;
}

void add_details(rules::Hash &hash, const Plan *plan) {
    if (IsA(plan, IndexScan))
        hash.add(as<IndexScan>(plan)->indexorderdir).add(columns_tested(as<IndexScan>(plan)->indexqual));
    else if (IsA(plan, IndexOnlyScan))
        hash.add(as<IndexOnlyScan>(plan)->indexorderdir).add(columns_tested(as<IndexOnlyScan>(plan)->indexqual));
    else if (IsA(plan, BitmapIndexScan))
        hash.add(columns_tested(as<BitmapIndexScan>(plan)->indexqual));
    else if (IsA(plan, NestLoop) || IsA(plan, HashJoin) || IsA(plan, MergeJoin))
        hash.add(as<Join>(plan)->jointype);
    else if (IsA(plan, Agg))
        hash.add(as<Agg>(plan)->aggstrategy);
}

} // namespace

std::uint64_t plan_key(std::uint64_t family, const PlannedStmt *statement) {
    rules::Hash hash;
    hash.add(family);
    pg::each_plan_node(statement, [&](Plan *plan) {
        hash.add(nodeTag(plan)).add(plan->parallel_aware);
        add_details(hash, plan);
        if (is_table_scan(plan)) {
            add_relation(hash, scanned_relation(statement, plan));
            hash.add(rt_fetch(as<Scan>(plan)->scanrelid, statement->rtable)->eref->aliasname);
            hash.add(columns_tested(plan->qual));
        } else if (IsA(plan, ModifyTable)) {
            add_relation(hash, rt_fetch(as<ModifyTable>(plan)->nominalRelation, statement->rtable)->relid);
        } else {
            hash.add(list_length(plan->qual));
        }
        if (const Oid *index = pg::scanned_index(plan))
            add_relation(hash, *index);
    });
    return hash.value();
}

std::uint64_t plan_outline(const PlannedStmt *statement) {
    rules::Hash hash;
    pg::each_plan_node(statement, [&](Plan *plan) {
        if (is_table_scan(plan))
            hash.add(scanned_relation(statement, plan));
        else if (IsA(plan, NestLoop) || IsA(plan, HashJoin) || IsA(plan, MergeJoin))
            hash.add(nodeTag(plan));
        if (const Oid *index = pg::scanned_index(plan))
            hash.add(*index);
    });
    return hash.value();
}

} // namespace plancache::statement
