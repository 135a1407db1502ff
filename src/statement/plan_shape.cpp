#include "statement/plan_shape.h"

#include "pg/plan_tree.h"
#include "rules/hash.h"

namespace plancache::statement {
namespace {

using pg::as;

bool is_table_scan(const Plan *plan) {
    return IsA(plan, SeqScan) || IsA(plan, IndexScan) || IsA(plan, IndexOnlyScan) || IsA(plan, BitmapHeapScan);
}

Oid scanned_relation(const PlannedStmt *statement, const Plan *plan) {
    return is_table_scan(plan) ? rt_fetch(as<Scan>(plan)->scanrelid, statement->rtable)->relid : InvalidOid;
}

std::uint64_t exact_shape(const PlannedStmt *statement) {
    rules::Hash hash;
    pg::each_plan_node(statement, [&](Plan *plan) {
        if (IsA(plan, Result)) // a gate costs nothing
            return;
        hash.add(nodeTag(plan)).add(scanned_relation(statement, plan)).add(plan->qual == NIL);
        if (const Oid *index = pg::scanned_index(plan))
            hash.add(*index);
    });
    return hash.value();
}

} // namespace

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

// A much lower cost is no better: it means that the planner knew less.
bool is_as_good(const PlannedStmt *parameterized, const PlannedStmt *literal) {
    constexpr double tolerance = 0.05;
    const Cost cost = literal->planTree->total_cost;
    return exact_shape(parameterized) == exact_shape(literal) ||
           std::abs(parameterized->planTree->total_cost - cost) <= tolerance * cost;
}

bool is_provably_empty(const PlannedStmt *statement) {
    bool has_false_gate = false;
    bool has_scan = false;
    pg::each_plan_node(statement, [&](Plan *plan) {
        has_scan = has_scan || is_table_scan(plan);
        if (IsA(plan, Result))
            for (const Node *condition : pg::each<Node>(as<List>(as<Result>(plan)->resconstantqual)))
                has_false_gate = has_false_gate || IsA(condition, Const);
    });
    return has_false_gate && !has_scan;
}

} // namespace plancache::statement
