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

} // namespace plancache::statement
