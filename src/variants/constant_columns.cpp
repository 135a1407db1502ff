#include "variants/constant_columns.h"

#include "pg/catalog_rows.h"
#include "pg/compat_planner.h"
#include "pg/errors.h"
#include "pg/nodes.h"
#include "variants/foldability.h"
#include "variants/folding.h"
#include "variants/late_constants.h"

namespace plancache::variants {
namespace {

using pg::as;

bool has_column(Node *node) {
    return pg::any_node(node, [](Node *part) { return IsA(part, Var); });
}

// Whether a call that folding has left would be inlined if its arguments were cheaper, as they are with a constant in
// place of a column.
bool is_kept_for_its_arguments(Node *call) {
    const auto is_computed = [](Node *argument) { return !IsA(argument, Var) && has_column(argument); };
    if (!is_expanded_call(call))
        return false;
    Node *plain = pg::copy(call);
    List *arguments = pg::arguments_of(plain);
    for (int position = 0; position < list_length(arguments); ++position) {
        void *&argument = list_nth_cell(arguments, position)->ptr_value;
        if (auto *old = static_cast<Node *>(argument); is_computed(old))
            argument = makeVar(1, 1, exprType(old), exprTypmod(old), exprCollation(old), 0);
    }
    return !equal(plain, call) && !equal(eval_const_expressions(nullptr, plain), plain);
}

bool is_interpreted(Oid function) {
    bool interpreted = false;
    pg::with_row(PROCOID, function, [&](HeapTuple row) {
        const auto &form = pg::form_of<FormData_pg_proc>(row);
        interpreted = form.provolatile == PROVOLATILE_IMMUTABLE && form.prolang != INTERNALlanguageId &&
                      form.prolang != ClanguageId;
    });
    return interpreted;
}

// A NOT NULL test that the planner decides is not found.
bool has_constant_column(Query *query) {
    const auto is_constant = [](const void *expression) {
        return !pg::any_node(pg::node(expression), [](const Node *part) {
            return IsA(part, Var) || IsA(part, Aggref) || IsA(part, WindowFunc) || IsA(part, SubLink);
        });
    };
    const auto returns_constant = [&](const Query *subquery) {
        bool found = false;
        for (const auto *target : pg::each<TargetEntry>(subquery->targetList))
            found = found || is_constant(target->expr);
        return found;
    };
    const auto has_one = [&](const Node *node) {
        if (IsA(node, CommonTableExpr))
            return returns_constant(as<Query>(as<CommonTableExpr>(node)->ctequery));
        const auto *entry = as<RangeTblEntry>(node);
        if (!IsA(node, RangeTblEntry))
            return false;
        switch (entry->rtekind) {
        case RTE_SUBQUERY:
            return returns_constant(entry->subquery);
        case RTE_VALUES:
            return list_length(entry->values_lists) == 1;
        case RTE_FUNCTION:
            return !expression_returns_set(as<RangeTblFunction>(linitial(entry->functions))->funcexpr);
        case RTE_RELATION:
            return pg::has_constant_virtual_column(entry->relid);
        default:
            return false;
        }
    };
    return pg::any_node(pg::node(query), has_one, QTW_EXAMINE_RTES_BEFORE);
}

bool calls(Node *node, Oid function) {
    bool found = false;
    const auto note = [&](Node *call) {
        pg::each_called_function(call, [&](Oid called) { found = found || called == function; });
    };
    note(node);
    if (IsA(node, ArrayCoerceExpr))
        pg::each_node(pg::node(as<ArrayCoerceExpr>(node)->elemexpr), note);
    return found;
}

// What a hit runs, also within other functions.
validity::Observation observe_steps(const Slots &slots) {
    validity::Observation observation{.thorough = true};
    const auto run = [&] {
        for (const List *tree : pg::each<List>(slots.reached_steps()))
            if (const Step step = Step::from_tree(tree);
                step.kind == Step::Kind::Fold || step.kind == Step::Kind::Assign)
                fold(step.expression, slots.contents());
    };
    validity::Observation *outer = std::exchange(validity::current_observation, &observation);
    pg::with_cleanup(run, [&] { validity::current_observation = outer; });
    return observation;
}

// The planner computes each of several equal calls, and they share one step.
int count_repeats(std::span<const LateCall> late_calls, Oid function) {
    int repeats = 0;
    for (auto next = late_calls.begin(); next != late_calls.end(); ++next) {
        const auto is_same = [&](const LateCall &other) {
            return other.query == next->query && equal(other.call, next->call);
        };
        repeats += calls(next->call, function) && std::any_of(late_calls.begin(), next, is_same) ? 1 : 0;
    }
    return repeats;
}

// A leakproof function raises no error.
bool can_fail(Node *node) {
    if (!IsA(node, FuncExpr) && !IsA(node, OpExpr))
        return !IsA(node, Const) && !IsA(node, Param) && !IsA(node, RelabelType) && !IsA(node, List);
    bool is_leakproof = true;
    pg::each_called_function(node, [&](Oid function) { is_leakproof = is_leakproof && get_func_leakproof(function); });
    return !is_leakproof;
}

} // namespace

bool may_inline_more(Node *expansion) {
    return pg::any_node(expansion, is_kept_for_its_arguments);
}

// A call without a column among its arguments is a step already, or has a stable argument and is run for an estimate.
// The planner also runs compiled operators for its proofs, and those tell nothing.
bool has_folded_user_function(Query *query, const validity::Observation &observation) {
    return pg::any_node(pg::node(query), [&](Node *node) {
        bool was_folded = false;
        pg::each_called_function(node, [&](Oid function) {
            was_folded =
                was_folded || (!pg::is_builtin(function) && observation.executed_functions.contains(function) &&
                               is_interpreted(function) && has_column(node));
        });
        return was_folded;
    });
}

// The planner also runs functions for its proofs and within other functions, and folds some subqueries twice. So a run
// that is not accounted for matters only if the statement has a call that it can have come from.
bool has_lost_computation(Query *query, const validity::Observation &literal, const validity::Observation &general,
                          const Slots &slots) {
    pg::Vector<Oid> suspects;
    for (const Oid function : literal.executed_functions)
        if (general.runs_of(function) < literal.runs_of(function) && func_volatile(function) == PROVOLATILE_IMMUTABLE &&
            !get_func_leakproof(function))
            suspects.add(function);
    if (suspects.empty())
        return false;
    const pg::Vector<LateCall> late_calls = find_late_calls(query, slots.contents(), [&](Node *node) {
        return std::ranges::any_of(suspects, [&](Oid function) { return calls(node, function); });
    });
    if (late_calls.empty() && !slots.has_dropped_late_constant())
        return false;

    const validity::Observation steps = observe_steps(slots);
    return std::ranges::any_of(suspects, [&](Oid function) {
        const int by_steps = steps.runs_of(function);
        const int repeats = by_steps > 0 ? count_repeats(late_calls.span(), function) : 0;
        return general.runs_of(function) + by_steps + repeats < literal.runs_of(function) &&
               (slots.has_dropped_late_constant() ||
                std::ranges::any_of(late_calls, [&](const LateCall &late) { return calls(late.call, function); }));
    });
}

bool may_fail_needlessly(Query *query, const List *steps, bool has_folded_late) {
    bool can_any_fail = false;
    for (const List *step : pg::each<List>(steps))
        can_any_fail = can_any_fail || pg::any_node(Step::from_tree(step).expression, can_fail);
    return can_any_fail && (has_folded_late || has_constant_column(query));
}

} // namespace plancache::variants
