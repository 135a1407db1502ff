#include "variants/folded_query.h"

#include "pg/catalog_rows.h"
#include "pg/compat_planner.h"
#include "pg/errors.h"
#include "pg/nodes.h"
#include "statement/values.h"
#include "variants/constant_columns.h"
#include "variants/foldability.h"
#include "variants/folding.h"
#include "variants/late_constants.h"

namespace plancache::variants {
namespace {

using pg::as;

class QueryFolder {
public:
    QueryFolder(const validity::Observation &literal, Slots &slots)
        : literal_(literal), slots_(slots),
          has_run_user_code_(!std::ranges::all_of(literal.executed_functions, pg::is_builtin)) {}

    bool is_complete = true;

    Node *operator()(Node *node) {
        if (IsA(node, Query))
            return pg::node(in_subquery(as<Query>(node)));
        if (IsA(node, Var) || IsA(node, Const))
            return node;
        if (IsA(node, TargetEntry) && std::ranges::binary_search(assignments_, node)) {
            auto *target = pg::shallow_copy(as<TargetEntry>(node));
            target->expr = as<Expr>(in_expression(pg::node(target->expr), true));
            return pg::node(target);
        }
        if (IsA(node, List) && std::ranges::binary_search(assignments_, node)) {
            List *row = NIL;
            for (Node *value : pg::each<Node>(as<List>(node)))
                row = lappend(row, in_expression(value, true));
            return pg::node(row);
        }
        return in_expression(node, false);
    }

    Query *in_query(Query *query, bool is_top) {
        check_stack_depth();
        const pg::Vector<const Node *> outer = std::exchange(assignments_, assignments_in(query, is_top));
        const Level level{query, level_};
        level_ = &level;
        for (auto *entry : pg::each<RangeTblEntry>(query->rtable))
            if (entry->rtekind == RTE_FUNCTION)
                inline_function(entry);
        pg::mutate_children(pg::node(query), *this);
        level_ = level.outer;
        assignments_ = outer;
        return query;
    }

private:
    struct Inlining {
        Oid function;
        const Query *body;
        int step;
    };

    Query *in_subquery(Query *query) {
        const Inlining *inlining = std::ranges::find(inlinings_, query, &Inlining::body);
        if (inlining == inlinings_.end())
            return in_query(query, false);
        const int outer = slots_.enter_body(inlining->step);
        in_query(query, false);
        slots_.enter_body(outer);
        return query;
    }

    // The target entries and rows of VALUES that are only stored or returned. Nothing is folded above them.
    static pg::Vector<const Node *> assignments_in(const Query *query, bool is_top) {
        pg::Vector<const Node *> found;
        const auto add = [&](const List *targets) {
            for (const auto *target : pg::each<TargetEntry>(targets))
                if (target->ressortgroupref == 0)
                    found.add(pg::node(target));
        };
        if (is_top || query->commandType != CMD_SELECT)
            add(query->targetList);
        if (query->onConflict != nullptr)
            add(query->onConflict->onConflictSet);
        for (const auto *action : pg::each<MergeAction>(query->mergeActionList))
            add(action->targetList);
        for (const auto *entry : pg::each<RangeTblEntry>(query->rtable))
            if (entry->rtekind == RTE_VALUES && list_length(entry->values_lists) > 1)
                for (const Node *row : pg::each<Node>(entry->values_lists))
                    found.add(row);
        std::ranges::sort(found);
        return found;
    }

    // The body is folded like any subquery afterwards.
    void inline_function(RangeTblEntry *entry) {
        const Node *call = as<RangeTblFunction>(linitial(entry->functions))->funcexpr;
        if (entry->funcordinality || list_length(entry->functions) != 1 || !IsA(call, FuncExpr))
            return;
        const Oid id = as<FuncExpr>(call)->funcid;
        if (pg::may_be_replaced_in_from(id)) // by a query that may depend on the search path, or on anything else
            is_complete = false;
        if (!is_complete || !may_be_inlined(as<FuncExpr>(call)))
            return;
        // If the planner has not come to all calls of the function, there is no telling to which.
        if (std::ranges::count(inlinings_, id, &Inlining::function) >=
            std::ranges::count(literal_.examined_set_functions, id)) {
            is_complete = false;
            return;
        }
        auto *function = pg::shallow_copy(as<RangeTblFunction>(linitial(entry->functions)));
        function->funcexpr = pg::mutate_children(pg::copy(function->funcexpr), *this);
        List *functions = pg::list_of(function);
        if (Query *body = inline_table_function(functions)) {
            inlinings_.add({id, body, slots_.add_inlining(functions, pg::copy(body))});
            entry->rtekind = RTE_SUBQUERY;
            entry->subquery = body;
            entry->security_barrier = false;
            entry->functions = NIL;
        }
    }

    [[nodiscard]] bool may_be_inlined(const FuncExpr *call) const {
        bool is_sql = false;
        pg::with_row(PROCOID, call->funcid,
                     [&](HeapTuple row) { is_sql = pg::form_of<FormData_pg_proc>(row).prolang == SQLlanguageId; });
        return is_sql && call->funcretset && literal_.examined_functions.contains(call->funcid);
    }

    Node *in_expression(Node *node, bool is_assigned) {
        if (node == nullptr)
            return nullptr;
        const Foldability foldability = foldability_of(node, slots_.contents());
        if (foldability == Foldability::None) {
            if (is_assigned && IsA(node, CoerceToDomain)) { // its constraints are checked by the executor
                auto *check = pg::shallow_copy(as<CoerceToDomain>(node));
                check->arg = as<Expr>(in_expression(pg::node(check->arg), true));
                return pg::node(check);
            }
            is_complete = is_complete && !is_expanded_call(node);
            return pg::mutate_children(node, *this);
        }
        if (IsA(node, Param))
            return slots_.add_value(as<Param>(node), is_assigned);

        // An error here is in a place that the planner does not fold, for it has planned the statement already.
        Node *result = nullptr;
        if (is_certainly_dead(node) ||
            pg::attempt([&] { result = fold(node, slots_.contents()); }, pg::Success::Commit) != nullptr)
            return slots_.add_unknown(node);
        watch_late_constants(node, result);
        return IsA(result, Const) ? slots_.add_constant(node, as<Const>(result), is_assigned)
                                  : slots_.add_expansion(node, result, has_run_user_code_);
    }

    // The planner may fold the expression with constants in place of some of its columns.
    void watch_late_constants(Node *expression, Node *result) {
        const int before = count_late_constants(expression, *level_, slots_.contents());
        if (before == 0)
            return;
        if (count_late_constants(result, *level_, slots_.contents()) < before)
            slots_.note_dropped_late_constant();
        is_complete = is_complete && !may_inline_more(result);
    }

    // Whether folding would start by running a function that the planner has not run.
    [[nodiscard]] bool is_certainly_dead(Node *node) const {
        if (!pg::is_call(node))
            return false;
        bool has_null = false;
        bool are_known = true;
        for (Node *argument : pg::each<Node>(pg::arguments_of(node))) {
            if (is_certainly_dead(argument))
                return true;
            const auto *value =
                pg::is_external_param(argument) ? statement::value_of(as<Param>(argument), slots_.contents()) : nullptr;
            are_known = are_known && (value != nullptr || IsA(argument, Const));
            has_null = has_null || (value != nullptr && value->isnull) ||
                       (IsA(argument, Const) && as<Const>(argument)->constisnull);
        }
        bool is_dead = false;
        pg::each_called_function(node, [&](Oid function) {
            is_dead = are_known && !pg::is_builtin(function) && !(has_null && func_strict(function)) &&
                      foldability_of(node, slots_.contents()) == Foldability::Wholly &&
                      !literal_.executed_functions.contains(function);
        });
        return is_dead;
    }

    const validity::Observation &literal_;
    Slots &slots_;
    const Level *level_ = nullptr;
    pg::Vector<Inlining> inlinings_;
    bool has_run_user_code_;               // the planner has
    pg::Vector<const Node *> assignments_; // of the innermost Query, sorted
};

} // namespace

bool fold_query(Query *query, const validity::Observation &literal, Slots &slots) {
    QueryFolder folder(literal, slots);
    folder.in_query(query, true);
    return folder.is_complete;
}

Node *LateFolding::operator()(Node *expression) {
    if (IsA(expression, Param) || !pg::has_external_param(expression))
        return expression;
    if (foldability_of(expression, slots_.contents()) != Foldability::Wholly)
        return pg::mutate_children(expression, *this);
    for (const Done &done : done_)
        if (equal(done.expression, expression))
            return pg::copy(done.replacement);

    Node *result = fold(expression, slots_.contents());
    if (!IsA(result, Const))
        return pg::mutate_children(expression, *this);
    Node *slot = slots_.add_constant(expression, as<Const>(result), false);
    slots_.reach_all(slot);
    return pg::copy(done_.add({expression, slots_.decides(as<Param>(slot)->paramid) ? result : slot}).replacement);
}

} // namespace plancache::variants
