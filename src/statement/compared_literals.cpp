#include "statement/compared_literals.h"

#include "pg/catalog_rows.h"
#include "pg/compat.h"
#include "pg/nodes.h"
#include "rules/sql_text.h"
#include "store/reasons.h"

namespace plancache::statement {
namespace {

using pg::as;
using pg::each;

bool has_column(Node *expression) {
    return pg::any_node(expression, [](Node *node) { return IsA(node, Var) || IsA(node, Aggref); });
}

bool reads_rows(Node *expression) {
    return IsA(expression, Var) || (!IsA(expression, Const) && has_column(expression));
}

// OFFSET 0 is a fence, for which the planner makes no node.
bool is_zero(Node *count) {
    const Node *bare = strip_implicit_coercions(count);
    return bare != nullptr && IsA(bare, Const) && as<Const>(bare)->constvalue == 0;
}

class Finder {
public:
    Finder(const LocatedText &text, bool keeps_patterns) : text_(text), keeps_patterns_(keeps_patterns) {}

    pg::Vector<Literal> found;

    void in_query(Query *query, bool is_exists = false) {
        for (auto *cte : each<CommonTableExpr>(query->cteList))
            in_query(as<Query>(cte->ctequery));
        for (auto *entry : each<RangeTblEntry>(query->rtable)) {
            if (entry->rtekind == RTE_SUBQUERY)
                in_query(entry->subquery);
            else if (entry->rtekind == RTE_VALUES && query->commandType == CMD_INSERT)
                for (List *row : each<List>(entry->values_lists))
                    in_values(row);
        }
        in_join_tree(pg::node(query->jointree));
        if (query->commandType != CMD_SELECT)
            in_writes(query);

        // Expressions above a grouping are matched against it, and two parameters would not match.
        if (query->groupClause == NIL && query->groupingSets == NIL) {
            if (query->havingQual != nullptr)
                in_condition(query->havingQual);
            if (query->commandType == CMD_SELECT && query->hasSubLinks)
                in_subqueries(pg::node(query->targetList));
        } else {
            in_aggregate_condition(query->havingQual);
        }

        // Under EXISTS the planner removes a constant LIMIT.
        if (!is_exists && (query->limitCount != nullptr || query->limitOffset != nullptr)) {
            in_value(query->limitCount);
            if (!is_zero(query->limitOffset))
                in_value(query->limitOffset);
        }
    }

private:
    void in_writes(const Query *query) {
        in_condition(pg::merge_condition(query));
        if (query->commandType == CMD_INSERT || query->commandType == CMD_UPDATE)
            in_assignments(query->targetList);
        if (query->onConflict != nullptr) {
            in_assignments(query->onConflict->onConflictSet);
            in_condition(query->onConflict->onConflictWhere);
        }
        for (auto *action : each<MergeAction>(query->mergeActionList)) {
            in_condition(action->qual);
            in_assignments(action->targetList);
        }
    }

    void in_join_tree(Node *tree) {
        if (tree == nullptr)
            return;
        if (IsA(tree, FromExpr)) {
            for (Node *item : each<Node>(as<FromExpr>(tree)->fromlist))
                if (!IsA(item, RangeTblRef))
                    in_join_tree(item);
            in_condition(as<FromExpr>(tree)->quals);
        } else if (IsA(tree, JoinExpr)) {
            in_join_tree(as<JoinExpr>(tree)->larg);
            in_join_tree(as<JoinExpr>(tree)->rarg);
            in_condition(as<JoinExpr>(tree)->quals);
        }
    }

    void in_condition(Node *condition) {
        if (condition == nullptr)
            return;
        if (IsA(condition, BoolExpr)) {
            for (Node *argument : each<Node>(as<BoolExpr>(condition)->args))
                in_condition(argument);
        } else if (IsA(condition, OpExpr) && list_length(as<OpExpr>(condition)->args) == 2) {
            in_comparison(as<OpExpr>(condition)->args, as<OpExpr>(condition)->opfuncid);
        } else if (IsA(condition, ScalarArrayOpExpr)) {
            in_comparison(as<ScalarArrayOpExpr>(condition)->args, as<ScalarArrayOpExpr>(condition)->opfuncid);
        } else if (IsA(condition, RowCompareExpr) && reads_rows(pg::node(as<RowCompareExpr>(condition)->largs)) &&
                   !reads_rows(pg::node(as<RowCompareExpr>(condition)->rargs))) {
            in_values(as<RowCompareExpr>(condition)->rargs);
        } else {
            in_subqueries(condition);
        }
    }

    void in_aggregate_condition(Node *condition) {
        if (condition != nullptr && IsA(condition, BoolExpr)) {
            for (Node *argument : each<Node>(as<BoolExpr>(condition)->args))
                in_aggregate_condition(argument);
        } else if (condition != nullptr && IsA(condition, OpExpr)) {
            const List *sides = as<OpExpr>(condition)->args;
            if (list_length(sides) == 2 && IsA(linitial(sides), Aggref) && IsA(lsecond(sides), Const))
                in_value(static_cast<Node *>(lsecond(sides)));
        }
    }

    void in_comparison(const List *sides, Oid function) {
        auto *column = static_cast<Node *>(linitial(sides));
        auto *value = static_cast<Node *>(lsecond(sides));
        const bool reads_left = reads_rows(column);
        if (reads_left == reads_rows(value)) {
            if (!IsA(column, Var) || !IsA(value, Var))
                in_subqueries(pg::node(sides));
            return;
        }
        if (!reads_left)
            std::swap(column, value);
        // A user's operator may be inlined, and then anything may become of its arguments.
        if (is_plain_comparison(column, value, function))
            add(as<Const>(value));
        else if (!(keeps_patterns_ && OidIsValid(get_func_support(function))) &&
                 (pg::is_builtin(function) || language_of(function) != SQLlanguageId))
            in_value(value);
        if (!IsA(column, Var))
            in_subqueries(column);
    }

    // Spares most statements a catalog look-up: no built-in operator on one by-value type has a support function.
    static bool is_plain_comparison(const Node *column, const Node *value, Oid function) {
        return IsA(column, Var) && IsA(value, Const) && as<Const>(value)->constbyval &&
               as<Const>(value)->consttype == as<Var>(column)->vartype && pg::is_builtin(function);
    }

    static Oid language_of(Oid function) {
        Oid language = SQLlanguageId;
        pg::with_row(PROCOID, function, [&](HeapTuple row) { language = pg::form_of<FormData_pg_proc>(row).prolang; });
        return language;
    }

    void in_assignments(const List *targets) {
        for (auto *target : each<TargetEntry>(targets))
            in_value(pg::node(target->expr));
    }

    void in_values(const List *values) {
        for (Node *value : each<Node>(values))
            in_value(value);
    }

    void in_value(Node *value) {
        if (value == nullptr)
            return;
        switch (nodeTag(value)) {
        case T_Const:
            return add(as<Const>(value));
        case T_Var:
            return;
        case T_RelabelType:
            return in_value(pg::node(as<RelabelType>(value)->arg));
        case T_CoerceToDomain:
            return in_value(pg::node(as<CoerceToDomain>(value)->arg));
        case T_ArrayCoerceExpr:
            return in_value(pg::node(as<ArrayCoerceExpr>(value)->arg));
        case T_ArrayExpr:
            return in_values(as<ArrayExpr>(value)->multidims ? NIL : as<ArrayExpr>(value)->elements);
        case T_OpExpr:
            return in_values(pg::is_builtin(as<OpExpr>(value)->opno) ? as<OpExpr>(value)->args : NIL);
        case T_FuncExpr:
            return in_call(as<FuncExpr>(value));
        default:
            return in_subqueries(value);
        }
    }

    // A cast's further arguments are type modifiers, and SQL syntax such as EXTRACT has keywords for arguments.
    void in_call(const FuncExpr *call) {
        if (!pg::is_builtin(call->funcid) || call->funcretset || call->args == NIL ||
            call->funcformat == COERCE_SQL_SYNTAX)
            return;
        if (call->funcformat == COERCE_EXPLICIT_CALL)
            in_values(call->args);
        else
            in_value(static_cast<Node *>(linitial(call->args)));
    }

    void in_subqueries(Node *expression) {
        struct Search {
            Finder &finder;

            bool operator()(Node *node) {
                if (!IsA(node, SubLink))
                    return pg::walk_children(node, *this);
                finder.in_query(as<Query>(as<SubLink>(node)->subselect),
                                as<SubLink>(node)->subLinkType == EXISTS_SUBLINK);
                return false;
            }
        } search{*this};
        if (expression != nullptr)
            search(expression);
    }

    void add(Const *constant) {
        if (constant->constisnull || !may_be_parameter(constant->consttype))
            return;
        const std::string_view rest = text_.from(constant->location);
        if (const std::size_t length = rules::literal_length(rest, !standard_conforming_strings); length > 0)
            found.add({pg::node(constant), text_.text.size() - rest.size(), length});
    }

    const LocatedText &text_;
    bool keeps_patterns_;
};

} // namespace

pg::Vector<Literal> find_compared_literals(Query *query, const LocatedText &text, bool keeps_patterns) {
    Finder finder(text, keeps_patterns);
    finder.in_query(query);
    if (finder.found.size() > 1 && finder.found.size() <= limits::parameters)
        sort_literals(finder.found.span());
    return finder.found;
}

} // namespace plancache::statement
