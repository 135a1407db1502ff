#include "statement/simple_rules.h"

#include "pg/catalog_rows.h"
#include "pg/list.h"
#include "pg/nodes.h"

namespace plancache::statement {
namespace {

using pg::as;

bool is_constant(Node *expression) {
    return !contain_var_clause(expression);
}

bool is_excluded_operation(const OpExpr *operation) {
    if (list_length(operation->args) != 2 || operation->opresulttype != BOOLOID)
        return false;
    const bool left = is_constant(static_cast<Node *>(linitial(operation->args)));
    const bool right = is_constant(static_cast<Node *>(lsecond(operation->args)));
    const RegProcedure estimator = get_oprrest(operation->opno);
    return (left && right) || ((left || right) && estimator == F_NEQSEL) || estimator == F_TSMATCHSEL ||
           exprType(static_cast<Node *>(llast(operation->args))) == TSQUERYOID;
}

bool is_excluded_condition(Node *node) {
    return IsA(node, ScalarArrayOpExpr) || is_orclause(node) ||
           (IsA(node, OpExpr) && is_excluded_operation(as<OpExpr>(node)));
}

// The one table of a statement whose form is not excluded.
const RangeTblEntry *only_table(const Query *query) {
    if (query->commandType == CMD_MERGE || query->setOperations != nullptr || query->distinctClause != NIL ||
        query->limitCount != nullptr || query->limitOffset != nullptr || query->hasSubLinks || query->cteList != NIL ||
        query->groupClause != NIL || query->groupingSets != NIL || query->havingQual != nullptr ||
        query->rowMarks != NIL || list_length(query->jointree->fromlist) > 1 ||
        pg::any_node(query->jointree->quals, is_excluded_condition))
        return nullptr;

    const RangeTblEntry *table = nullptr;
    for (const auto *entry : pg::each<RangeTblEntry>(query->rtable)) {
        if (entry->rtekind == RTE_VALUES && query->commandType == CMD_INSERT)
            continue;
        if (entry->rtekind != RTE_RELATION || entry->tablesample != nullptr || table != nullptr)
            return nullptr;
        table = entry;
    }
    return table;
}

// As pull_varattnos() numbers them.
Bitmapset *equated_columns(Node *conditions) {
    Bitmapset *columns = nullptr;
    for (Node *condition : pg::each<Node>(make_ands_implicit(as<Expr>(conditions)))) {
        if (!IsA(condition, OpExpr) || get_oprrest(as<OpExpr>(condition)->opno) != F_EQSEL)
            continue;
        Node *left = strip_implicit_coercions(get_leftop(condition));
        Node *right = strip_implicit_coercions(get_rightop(condition));
        if ((IsA(left, Var) && is_constant(right)) || (IsA(right, Var) && is_constant(left)))
            pull_varattnos(condition, 1, &columns);
    }
    return columns;
}

// One plan is best for all values if they name a unique key, or if there is only one way to find the rows.
bool has_one_plan(const RangeTblEntry *table, Node *conditions) {
    if (conditions == nullptr)
        return true;
    if (table->inh && has_subclass(table->relid))
        return false;

    Bitmapset *filtered = nullptr;
    pull_varattnos(conditions, 1, &filtered);
    const Bitmapset *equated = equated_columns(conditions);
    bool has_choice = false;
    bool names_key = false;
    Relation relation = relation_open(table->relid, NoLock);
    const auto consider = [&](HeapTuple row) {
        const auto &index = pg::form_of<FormData_pg_index>(row);
        const bool is_partial = !heap_attisnull(row, Anum_pg_index_indpred, nullptr);
        bool is_covered = index.indisunique && index.indisvalid && !is_partial;
        for (const int16 column : std::span(index.indkey.values, index.indnkeyatts)) {
            const int member = column - FirstLowInvalidHeapAttributeNumber;
            has_choice = has_choice || column == 0 || is_partial || bms_is_member(member, filtered);
            is_covered = is_covered && column != 0 && bms_is_member(member, equated);
        }
        names_key = names_key || is_covered;
    };
    for (const Oid index : pg::each_oid(RelationGetIndexList(relation)))
        pg::with_row(INDEXRELID, index, consider);
    relation_close(relation, NoLock);
    return names_key || !has_choice;
}

} // namespace

[[gnu::noinline]] Attempt judge_simple(Query *query) {
    const RangeTblEntry *table = only_table(query);
    if (table == nullptr)
        return Attempt::Failed;
    return has_one_plan(table, query->jointree->quals) ? Attempt::Safe : Attempt::Unsafe;
}

} // namespace plancache::statement
