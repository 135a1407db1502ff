#include "variants/steps.h"

#include "pg/compat.h"
#include "pg/compat_planner.h"
#include "pg/errors.h"
#include "pg/nodes.h"
#include "statement/values.h"
#include "variants/binding.h"
#include "variants/folding.h"
#include "variants/index_bounds.h"

namespace plancache::variants {
namespace {

using pg::as;

// For a step whose expected result is one slot or one constant.
bool is_as_expected(const Step &step, Datum value, bool is_null) {
    if (!IsA(step.expected, Const))
        return !is_null || step.kind == Step::Kind::Assign;
    const auto *expected = as<Const>(step.expected);
    if (expected->constisnull || is_null)
        return expected->constisnull == is_null;
    return expected->consttype == BOOLOID ? DatumGetBool(value) == DatumGetBool(expected->constvalue)
                                          : is_empty_array({value, false, 0, expected->consttype});
}

bool is_leaf(const Node *node) {
    return IsA(node, Const) || IsA(node, Param);
}

Node *as_stored(Node *body) {
    const auto clear = [](Node *node) {
        if (IsA(node, RangeTblEntry) && pg::has_unwritten_relation(as<RangeTblEntry>(node)))
            as<RangeTblEntry>(node)->relid = InvalidOid;
        return false;
    };
    pg::any_node(body, clear, QTW_EXAMINE_RTES_BEFORE);
    return body;
}

// Null if there are none. The error of a malformed pattern is left to the planner, which may prune its table first.
Node *bounds_for(const Step &step, ParamListInfo slots) {
    const auto *question = as<List>(bind_expression(step.expression, slots));
    if (!may_be_malformed(question))
        return pg::node(derive_bounds(question));
    List *conditions = NIL;
    pg::attempt([&] { conditions = derive_bounds(question); });
    return pg::node(conditions);
}

// Takes the constants out of a result, wherever the expected one has a slot.
struct Extraction {
    pg::Vector<const Node *> expected_leaves;
    ParamListInfo slots;
    int value_count;
    bool takes_any;
    std::size_t next = 0;

    Node *operator()(Node *node) {
        if (!is_leaf(node))
            return pg::mutate_children(node, *this);
        const Node *expected = next < expected_leaves.size() ? expected_leaves[next++] : node;
        if (!IsA(node, Const) || !pg::is_external_param(expected) || as<Param>(expected)->paramid <= value_count ||
            (decides_form(as<Const>(node)) && !takes_any))
            return node;
        const int slot = as<Param>(expected)->paramid;
        slots->params[slot - 1] = statement::value_in(as<Const>(node));
        return pg::node(statement::parameter_for(as<Const>(node), slot));
    }
};

// The server's mutator and its walker need not visit in one order, so this is a mutator too.
struct LeafCollection {
    pg::Vector<const Node *> leaves;

    Node *operator()(Node *node) {
        if (!is_leaf(node))
            return pg::mutate_children(node, *this);
        leaves.add(node);
        return node;
    }
};

} // namespace

[[gnu::noinline]] bool is_empty_array(const ParamExternData &value) {
    if (value.isnull || !type_is_array_domain(value.ptype) || get_typlen(value.ptype) != -1)
        return false;
    const AnyArrayType *array = DatumGetAnyArrayP(value.value);
    return AARR_NDIM(array) == 0;
}

List *Step::tree() const {
    return pg::list_of(makeInteger(static_cast<int>(kind)), expression, expected);
}

Step Step::from_tree(const List *tree) {
    return {static_cast<Kind>(intVal(linitial(tree))), static_cast<Node *>(lsecond(tree)),
            static_cast<Node *>(lthird(tree))};
}

bool StepRunner::go_on(std::span<const Step> steps, ParamListInfo slots, int value_count) {
    for (const Step &step : steps) {
        if (step.kind == Step::Kind::Value) {
            const ParamExternData &value = slots->params[as<Param>(step.expression)->paramid - 1];
            if (!is_as_expected(step, value.value, value.isnull))
                return false;
        } else if (!compute(step, slots, value_count)) {
            return false;
        }
    }
    return true;
}

[[gnu::noinline]] bool StepRunner::compute(const Step &step, ParamListInfo slots, int value_count) {
    if (step.kind == Step::Kind::Inline)
        return equal(as_stored(result_of(step, slots)), step.expected);

    const bool has_slot = pg::is_external_param(step.expected) && as<Param>(step.expected)->paramid > value_count;
    if (has_slot || (IsA(step.expected, Const) && decides_form(as<Const>(step.expected)))) {
        if (const std::optional<NullableDatum> result = fold_quickly(step.expression, slots)) {
            if (const auto *slot = as<Param>(step.expected); has_slot)
                slots->params[slot->paramid - 1] = {result->value, result->isnull, 0, slot->paramtype};
            return is_as_expected(step, result->value, result->isnull);
        }
    }
    LeafCollection collection;
    collection(step.expected);
    Extraction extraction{collection.leaves, slots, value_count, step.kind == Step::Kind::Assign};
    Node *result = step.kind == Step::Kind::Derive ? bounds_for(step, slots) : result_of(step, slots);
    return result != nullptr && equal(extraction(result), step.expected);
}

// An expression that a statement has twice is computed twice, as the planner does.
Node *StepRunner::result_of(const Step &step, ParamListInfo slots) {
    const bool is_inlining = step.kind == Step::Kind::Inline;
    Node *input = is_inlining ? step.expression : bind_expression(step.expression, slots);
    for (std::size_t index = 0; index < earlier_results_; ++index) {
        if (equal(results_[index].input, input)) {
            std::swap(results_[index], results_[--earlier_results_]);
            return results_[earlier_results_].output;
        }
    }
    Node *output = nullptr;
    const int messages = client_min_messages;
    const auto work = [&] {
        client_min_messages = messages; // attempt() would hold back notices that the planner sends
        output =
            is_inlining ? pg::node(inline_table_function(as<List>(input))) : eval_const_expressions(nullptr, input);
    };
    // Knowing that a column is NOT NULL, the planner may not come to what fails here. So the error is left to it.
    if (pg::folds_by_constraints && pg::any_node(input, [](const Node *part) { return IsA(part, Var); }))
        pg::attempt(work);
    else
        work();
    return results_.add({input, output}).output;
}

} // namespace plancache::variants
