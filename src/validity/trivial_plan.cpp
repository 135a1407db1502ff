#include "validity/trivial_plan.h"

#include "pg/catalog_rows.h"
#include "pg/plan_tree.h"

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

} // namespace

bool is_trivial(const PlannedStmt *statement) {
    int look_ups = 0;
    bool has_choice = false;
    pg::each_plan_node(statement, [&](Plan *plan) {
        switch (nodeTag(plan)) {
        case T_IndexScan:
            ++look_ups;
            has_choice =
                has_choice || !looks_up_unique_key(as<IndexScan>(plan)->indexid, as<IndexScan>(plan)->indexqual);
            break;
        case T_IndexOnlyScan:
            ++look_ups;
            has_choice = has_choice ||
                         !looks_up_unique_key(as<IndexOnlyScan>(plan)->indexid, as<IndexOnlyScan>(plan)->indexqual);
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
