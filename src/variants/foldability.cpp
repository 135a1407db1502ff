// A mistake here costs reuse and never an answer, because a plan is stored only if it equals the planner's own.
#include "variants/foldability.h"

#include "pg/catalog_rows.h"
#include "pg/nodes.h"
#include "statement/values.h"

namespace plancache::variants {
namespace {

using pg::as;

struct Traits {
    Foldability folds = Foldability::Wholly;
    bool may_differ = false;    // between calls, by a value or by a function of the user's
    bool has_subquery = false;  // which is not folded with the expression around it
    bool has_case_test = false; // which means nothing without the node above that it stands for an argument of

    void add(const Traits &other) {
        folds = std::min(folds, other.folds);
        may_differ |= other.may_differ;
        has_subquery |= other.has_subquery;
        has_case_test |= other.has_case_test;
    }
};

bool may_be_inlined(HeapTuple row) {
    const auto &function = pg::form_of<FormData_pg_proc>(row);
    return function.prolang == SQLlanguageId && function.prokind == PROKIND_FUNCTION && !function.prosecdef &&
           !function.proretset && heap_attisnull(row, Anum_pg_proc_proconfig, nullptr);
}

// The body of a built-in function can cast its argument, and a type of the user's can have any function for that.
bool has_only_builtin_types(const List *arguments) {
    for (const Node *argument : pg::each<Node>(arguments))
        if (!pg::is_builtin(exprType(argument)))
            return false;
    return true;
}

bool is_expanded(const Node *call, HeapTuple row) {
    const auto &function = pg::form_of<FormData_pg_proc>(row);
    if (pg::is_builtin(function.oid))
        return may_be_inlined(row) && !has_only_builtin_types(pg::arguments_of(call));
    return may_be_inlined(row) || (IsA(call, FuncExpr) && list_length(pg::arguments_of(call)) < function.pronargs);
}

class Examiner {
public:
    explicit Examiner(ParamListInfo slots) : slots_(slots) {}

    Traits of(Node *node) const {
        check_stack_depth();
        switch (nodeTag(node)) {
        case T_Const:
            return {};
        case T_Param:
            if (pg::is_external_param(node) && statement::value_of(as<Param>(node), slots_) != nullptr)
                return {.may_differ = true};
            return {.folds = Foldability::None};
        case T_CaseTestExpr:
            return {.has_case_test = true};
        case T_SubLink:
        case T_SubPlan:
        case T_Query:
            return {.folds = Foldability::None, .has_subquery = true};
        case T_List:
        case T_NamedArgExpr:
        case T_ArrayExpr:
        case T_BoolExpr:
        case T_BooleanTest:
        case T_CollateExpr:
        case T_ConvertRowtypeExpr:
        case T_FieldSelect:
        case T_MinMaxExpr:
        case T_NullTest:
        case T_RelabelType:
        case T_RowExpr:
        case T_SubscriptingRef:
            return of_children(node);
        case T_CoerceToDomain:
            return pg::has_constraints(as<CoerceToDomain>(node)->resulttype) ? opaque(node) : of_children(node);
        case T_ArrayCoerceExpr: {
            Traits traits = of(pg::node(as<ArrayCoerceExpr>(node)->elemexpr));
            traits.has_case_test = false;
            traits.add(of(pg::node(as<ArrayCoerceExpr>(node)->arg)));
            return traits;
        }
        case T_CoerceViaIO:
        case T_DistinctExpr:
        case T_FuncExpr:
        case T_NullIfExpr:
        case T_OpExpr:
        case T_ScalarArrayOpExpr:
            return of_call(node);
        case T_CaseExpr:
            return of_case(as<CaseExpr>(node));
        case T_CoalesceExpr:
            return of_coalesce(as<CoalesceExpr>(node));
        default:
            return opaque(node);
        }
    }

private:
    Traits of_children(Node *node) const {
        Traits traits;
        auto visit = [&](Node *child) {
            traits.add(of(child));
            return false;
        };
        pg::walk_children(node, visit);
        return traits;
    }

    Traits opaque(Node *node) const {
        Traits traits = of_children(node);
        traits.folds = Foldability::None;
        return traits;
    }

    Traits of_call(Node *call) const {
        const Traits arguments = of_children(call);
        Traits traits = arguments;
        pg::each_called_function(call, [&](Oid id) {
            pg::with_row(PROCOID, id, [&](HeapTuple row) {
                const auto &function = pg::form_of<FormData_pg_proc>(row);
                const bool is_computed = function.provolatile == PROVOLATILE_IMMUTABLE && !function.proretset &&
                                         function.prorettype != RECORDOID;
                const bool expands = is_expanded(call, row);
                traits.may_differ |= expands || (is_computed && !pg::is_builtin(id));
                if (is_computed && arguments.folds == Foldability::Wholly)
                    return;
                if (expands || (may_be_inlined(row) && arguments.folds != Foldability::None))
                    traits.folds = Foldability::Partly;
                else if (!is_computed)
                    traits.folds = Foldability::None;
            });
        });
        return traits;
    }

    // Adds a child that, if it becomes a constant, decides which others are left.
    void add_deciding(Traits &traits, bool &decides, const void *child) const {
        const Traits own = of(pg::node(child));
        decides |= own.may_differ && own.folds != Foldability::None;
        traits.add(own);
    }

    static Traits decided(Traits traits, bool decides) {
        if (decides)
            traits.folds = std::max(traits.folds, Foldability::Partly);
        return traits;
    }

    Traits of_case(const CaseExpr *choice) const {
        Traits traits = of(pg::node(choice->defresult));
        bool decides = false;
        for (const auto *branch : pg::each<CaseWhen>(choice->args)) {
            add_deciding(traits, decides, branch->expr);
            traits.add(of(pg::node(branch->result)));
        }
        if (choice->arg == nullptr)
            return decided(traits, decides);
        traits.has_case_test = decides = false;
        add_deciding(traits, decides, choice->arg);
        return decided(traits, decides);
    }

    Traits of_coalesce(const CoalesceExpr *choice) const {
        Traits traits = of(static_cast<Node *>(llast(choice->args)));
        bool decides = false;
        for (int index = 0; index < list_length(choice->args) - 1; ++index)
            add_deciding(traits, decides, list_nth(choice->args, index));
        return decided(traits, decides);
    }

    ParamListInfo slots_;
};

bool is_expression(const Node *node) {
    switch (nodeTag(node)) {
    case T_CaseWhen:
    case T_FromExpr:
    case T_JoinExpr:
    case T_List:
    case T_NamedArgExpr:
    case T_TargetEntry:
        return false;
    default:
        return true;
    }
}

} // namespace

Foldability foldability_of(Node *expression, ParamListInfo slots) {
    if (!is_expression(expression))
        return Foldability::None;
    const Traits traits = Examiner(slots).of(expression);
    return traits.may_differ && !traits.has_subquery && !traits.has_case_test ? traits.folds : Foldability::None;
}

bool is_expanded_call(Node *node) {
    bool expands = false;
    if (pg::is_call(node))
        pg::each_called_function(node, [&](Oid function) {
            pg::with_row(PROCOID, function, [&](HeapTuple row) { expands = is_expanded(node, row); });
        });
    return expands;
}

} // namespace plancache::variants
