#include "validity/trivial_plan.h"

#include "pg/catalog_rows.h"
#include "pg/plan_tree.h"
#include "stats/counters.h"

namespace plancache::validity {
namespace {

using pg::as;

bool looks_up_unique_key(Oid index, const List *conditions) {
    // An index condition has the index's column on its left.
    Bitmapset *equated = nullptr;
    for (Node *condition : pg::each<Node>(conditions))
        if (IsA(condition, OpExpr) && get_oprrest(as<OpExpr>(condition)->opno) == F_EQSEL &&
            IsA(get_leftop(condition), Var))
            equated = bms_add_member(equated, as<Var>(get_leftop(condition))->varattno);

    bool is_whole_key = false;
    pg::with_row(INDEXRELID, index, [&](HeapTuple row) {
        const auto &form = pg::form_of<FormData_pg_index>(row);
        is_whole_key = form.indisunique && bms_num_members(equated) == form.indnkeyatts;
    });
    return is_whole_key;
}

bool is_unique_look_up(const Plan *plan) {
    if (IsA(plan, IndexScan))
        return looks_up_unique_key(as<IndexScan>(plan)->indexid, as<IndexScan>(plan)->indexqual);
    return IsA(plan, IndexOnlyScan) &&
           looks_up_unique_key(as<IndexOnlyScan>(plan)->indexid, as<IndexOnlyScan>(plan)->indexqual);
}

const List *members_of(const Plan *plan) {
    if (IsA(plan, Append))
        return as<Append>(plan)->appendplans;
    if (IsA(plan, MergeAppend))
        return as<MergeAppend>(plan)->mergeplans;
    return IsA(plan, CustomScan) ? as<CustomScan>(plan)->custom_plans : NIL;
}

// Never below one. A source that is not a table, such as a function, is taken at the planner's word.
double most_rows_of(const PlannedStmt *statement, const Plan *plan) {
    if (plan == nullptr)
        return 1;
    check_stack_depth();
    if (is_unique_look_up(plan) || IsA(plan, TidScan))
        return 1;
    if (const Oid table = scanned_table(statement, plan); OidIsValid(table))
        return std::max(static_cast<double>(stats::table_rows(table)), 1.0);
    if (IsA(plan, SubqueryScan))
        return most_rows_of(statement, as<SubqueryScan>(plan)->subplan);
    double rows = 0;
    for (const Plan *member : pg::each<Plan>(members_of(plan)))
        rows += most_rows_of(statement, member);
    const double joined = most_rows_of(statement, plan->lefttree) * most_rows_of(statement, plan->righttree);
    return std::max({rows, joined, plan->plan_rows});
}

} // namespace

Oid scanned_table(const PlannedStmt *statement, const Plan *plan) {
    switch (nodeTag(plan)) {
    case T_BitmapHeapScan:
    case T_IndexOnlyScan:
    case T_IndexScan:
    case T_SampleScan:
    case T_SeqScan:
    case T_TidRangeScan:
    case T_TidScan:
        return rt_fetch(as<Scan>(plan)->scanrelid, statement->rtable)->relid;
    default:
        return InvalidOid;
    }
}

double most_rows_handled(const PlannedStmt *statement) {
    double rows = most_rows_of(statement, statement->planTree);
    for (const Plan *subplan : pg::each<Plan>(statement->subplans))
        rows *= most_rows_of(statement, subplan);
    return rows;
}

bool is_trivial(const PlannedStmt *statement) {
    int look_ups = 0;
    bool has_choice = false;
    pg::each_plan_node(statement, [&](Plan *plan) {
        switch (nodeTag(plan)) {
        case T_IndexScan:
        case T_IndexOnlyScan:
            ++look_ups;
            has_choice = has_choice || !is_unique_look_up(plan);
            break;
        case T_TidScan:
            ++look_ups;
            break;
        case T_Agg:
        case T_Limit:
        case T_LockRows:
        case T_ModifyTable:
        case T_ProjectSet:
        case T_Result:
        case T_Sort:
        case T_ValuesScan:
            break;
        default:
            has_choice = true;
        }
    });
    return !has_choice && look_ups <= 1;
}

} // namespace plancache::validity
