#include "statement/branches.h"

#include "pg/plan_tree.h"

namespace plancache::statement {
namespace {

using pg::as;

struct Varies {
    bool operator()(Node *node) {
        if (IsA(node, ArrayCoerceExpr)) // its placeholder stands for its own argument
            return (*this)(pg::node(as<ArrayCoerceExpr>(node)->arg));
        return IsA(node, Var) || IsA(node, SubPlan) || IsA(node, Aggref) || IsA(node, WindowFunc) ||
               IsA(node, GroupingFunc) || IsA(node, CaseTestExpr) ||
               (IsA(node, Param) && !pg::is_external_param(node)) || pg::walk_children(node, *this);
    }
};

// Whether the planner, given the values, would have reduced the expression to a constant.
bool is_decided_by_values(Node *expression) {
    return pg::has_external_param(expression) && !Varies{}(expression) && !contain_mutable_functions(expression);
}

// Also for one expression.
bool any_decided(const void *expressions) {
    if (expressions == nullptr || !IsA(expressions, List))
        return is_decided_by_values(pg::node(expressions));
    for (Node *expression : pg::each<Node>(as<List>(expressions)))
        if (is_decided_by_values(expression))
            return true;
    return false;
}

bool chooses_branch(Node *node) {
    switch (nodeTag(node)) {
    case T_BoolExpr:
        return any_decided(as<BoolExpr>(node)->args);
    case T_MergeAction:
        return any_decided(as<MergeAction>(node)->qual);
    case T_WithCheckOption:
        return any_decided(as<WithCheckOption>(node)->qual);
    case T_CaseExpr:
        for (auto *branch : pg::each<CaseWhen>(as<CaseExpr>(node)->args))
            if (any_decided(branch->expr))
                return true;
        return any_decided(as<CaseExpr>(node)->arg);
    case T_CoalesceExpr:
        // COALESCE($1, column) has nothing to lose.
        for (const Node *argument : pg::each<Node>(as<CoalesceExpr>(node)->args))
            if (!IsA(argument, Var) && !IsA(argument, Const) && !IsA(argument, Param))
                return any_decided(as<CoalesceExpr>(node)->args);
        return false;
    default:
        return false;
    }
}

// The planner equates two parameters that are both compared to one column. That gates a scan and drops nothing.
bool is_derived_equality(Node *condition) {
    return IsA(condition, OpExpr) && as<OpExpr>(condition)->location < 0 &&
           pg::has_external_param(get_leftop(condition)) && pg::has_external_param(get_rightop(condition)) &&
           op_mergejoinable(as<OpExpr>(condition)->opno, exprType(get_leftop(condition)));
}

// Any boolean that a plan node holds directly is a condition, ANDed with its neighbours, except for these.
List *add_harmless_booleans(List *harmless, const Plan *plan) {
    if (IsA(plan, ValuesScan))
        for (const List *row : pg::each<List>(as<ValuesScan>(plan)->values_lists))
            for (Node *value : pg::each<Node>(row))
                harmless = exprType(value) == BOOLOID ? lappend(harmless, value) : harmless;
    if (IsA(plan, Result))
        for (Node *condition : pg::each<Node>(as<List>(as<Result>(plan)->resconstantqual)))
            harmless = is_derived_equality(condition) ? lappend(harmless, condition) : harmless;
    return harmless;
}

bool is_boolean(const Node *root) {
    switch (nodeTag(root)) {
    case T_MergeAction:
    case T_PartitionPruneStepOp:
    case T_RangeTblFunction:
    case T_TableFunc:
    case T_TableSampleClause:
    case T_TargetEntry:
    case T_WithCheckOption:
        return false;
    default:
        return exprType(root) == BOOLOID;
    }
}

// Returns how many there are.
int add_parameters(Bitmapset *&parameters, Node *expression) {
    int count = 0;
    pg::any_node(expression, [&](Node *node) {
        if (pg::is_external_param(node)) {
            ++count;
            parameters = bms_add_member(parameters, as<Param>(node)->paramid);
        }
        return false;
    });
    return count;
}

int occurrences(std::string_view text, std::string_view part) {
    int count = 0;
    for (std::size_t at = text.find(part); at != std::string_view::npos; at = text.find(part, at + 1))
        ++count;
    return count;
}

} // namespace

Refusal check_bindable(const PlannedStmt *plan, std::string_view plan_text, const Bitmapset *computed) {
    int reached = 0;
    Bitmapset *present = nullptr;
    List *harmless = NIL;
    bool decides = false;
    pg::walk_plan(
        pg::node(plan), [&](Plan *step) { harmless = add_harmless_booleans(harmless, step); },
        [&](Node *root) {
            const int count = add_parameters(present, root);
            reached += count;
            if (count > 0 && (pg::any_node(root, chooses_branch) ||
                              (is_boolean(root) && !list_member_ptr(harmless, root) && is_decided_by_values(root))))
                decides = true;
        });
    if (decides)
        return Refusal::ValueDecidesBranch;

    // The text is written by the server and so has every field, also one that the layouts have missed.
    static_assert(PARAM_EXTERN == 0);
    const bool is_complete = reached == occurrences(plan_text, "{PARAM :paramkind 0 ");
    return is_complete && bms_is_subset(computed, present) ? Refusal::None : Refusal::ValueNotBindable;
}

Bitmapset *null_sensitive_parameters(const PlannedStmt *plan) {
    Bitmapset *parameters = nullptr;
    const auto examine = [&](Node *node) {
        const List *arguments = IsA(node, OpExpr)     ? as<OpExpr>(node)->args
                                : IsA(node, FuncExpr) ? as<FuncExpr>(node)->args
                                                      : NIL;
        if (list_length(arguments) < 2 || !pg::has_external_param(node) || is_decided_by_values(node) ||
            !func_strict(IsA(node, OpExpr) ? as<OpExpr>(node)->opfuncid : as<FuncExpr>(node)->funcid))
            return false;
        for (Node *argument : pg::each<Node>(arguments))
            if (is_decided_by_values(argument))
                add_parameters(parameters, argument);
        return false;
    };
    pg::walk_plan(
        pg::node(plan), [](Plan *) {}, [&](Node *root) { pg::any_node(root, examine); });
    return parameters;
}

} // namespace plancache::statement
