#include "variants/recipe.h"

#include "pg/plan_tree.h"
#include "rules/ranges.h"
#include "statement/values.h"
#include "variants/binding.h"
#include "variants/probes.h"
#include "variants/twins.h"

namespace plancache::variants {
namespace {

using pg::as;

// The whole value is in the words, because a hash is not trusted for an answer.
void add_content(pg::Vector<std::uint64_t> &words, const Const *constant) {
    words.add(constant->constisnull ? 1 : 0);
    if (constant->constisnull || constant->constbyval) {
        words.add(constant->constisnull ? 0 : constant->constvalue);
        return;
    }
    std::string_view bytes = statement::bytes_of(constant);
    words.add(bytes.size());
    while (!bytes.empty()) {
        const std::size_t size = std::min(bytes.size(), sizeof(std::uint64_t));
        std::memcpy(&words.add(0), bytes.data(), size);
        bytes.remove_prefix(size);
    }
}

int length_of(const ParamExternData &array) {
    if (array.isnull)
        return 0;
    const AnyArrayType *contents = DatumGetAnyArrayP(array.value);
    return ArrayGetNItems(AARR_NDIM(contents), AARR_DIMS(contents));
}

double estimate_quantity(Node *quantity, ParamListInfo slots) {
    if (!IsA(quantity, Param))
        return expression_returns_set_rows(pg::make_planner_state(), bind_expression(quantity, slots));
    const ParamExternData &count = slots->params[as<Param>(quantity)->paramid - 1];
    return count.isnull ? -1 : static_cast<double>(DatumGetInt64(count.value));
}

// Another plan has the same things in another order, and has to get the same recipe.
List *in_order(List *expressions) {
    list_sort(expressions, [](const ListCell *a, const ListCell *b) {
        return strcmp(nodeToString(a->ptr_value), nodeToString(b->ptr_value));
    });
    return expressions;
}

} // namespace

List *Recipe::Parts::tree() const {
    return pg::list_of(makeInteger(value_count), makeInteger(slot_count), steps, pinned, twins, arrays, quantities,
                       probes);
}

Recipe::Recipe(const List *tree) {
    const auto list_at = [&](int index) { return static_cast<List *>(list_nth(tree, index)); };
    parts_ = {intVal(linitial(tree)),
              intVal(lsecond(tree)),
              list_at(2),
              list_at(3),
              list_at(4),
              list_at(5),
              list_at(6),
              list_at(7)};
    pg::Vector<Step> steps;
    for (const List *step : pg::each<List>(parts_.steps))
        steps.add(Step::from_tree(step));
    steps_ = steps.span();
    has_one_position_ = specificity() == 0 && parts_.arrays == NIL && parts_.quantities == NIL;
}

std::optional<ParamListInfo> Recipe::fill_slots(ParamListInfo values, StepRunner &runner) const {
    ParamListInfo slots = values;
    if (parts_.slot_count > parts_.value_count) {
        slots = statement::make_values(parts_.slot_count);
        if (values != nullptr)
            std::copy_n(values->params, parts_.value_count, slots->params);
    }
    return runner.run(steps_, slots, parts_.value_count) ? std::optional(slots) : std::nullopt;
}

void Recipe::locate(ParamListInfo slots, Position &position) const {
    for (Node *slot : pg::each<Node>(parts_.pinned))
        add_content(position.needed, as<Const>(bind_expression(slot, slots)));
    for (const List *group : pg::each<List>(parts_.twins))
        for (const int first : first_equals(group, slots))
            position.needed.add(first);
    if (!position.wants_all)
        return;
    for (const auto *slot : pg::each<Param>(parts_.arrays)) {
        const int length = length_of(slots->params[slot->paramid - 1]);
        position.preferred.add(length >= rules::hashed_length ? 1 : 0);
        position.point.add(rules::length_coordinate(length));
    }
    for (Node *quantity : pg::each<Node>(parts_.quantities))
        position.point.add(rules::rows_coordinate(estimate_quantity(quantity, slots)));
}

void find_quantities(const PlannedStmt *plan, ParamListInfo slots, Recipe::Parts &parts) {
    const auto add_slot = [&](List *&list, Node *node) {
        if (node != nullptr && pg::is_external_param(node) && statement::value_of(as<Param>(node), slots) != nullptr)
            list = list_append_unique(list, node);
    };
    pg::each_plan_node(plan, [&](const Plan *step) {
        if (IsA(step, Limit)) {
            add_slot(parts.quantities, as<Limit>(step)->limitCount);
            add_slot(parts.quantities, as<Limit>(step)->limitOffset);
        }
    });
    pg::each_expression_node(plan, [&](Node *node) {
        if (IsA(node, ScalarArrayOpExpr))
            add_slot(parts.arrays, static_cast<Node *>(lsecond(as<ScalarArrayOpExpr>(node)->args)));
        else if (IsA(node, FuncExpr) && as<FuncExpr>(node)->funcretset && has_value(node) &&
                 OidIsValid(get_func_support(as<FuncExpr>(node)->funcid)) && !needs_plan(node, 0))
            parts.quantities = list_append_unique(parts.quantities, node);
    });
    parts.arrays = in_order(parts.arrays);
    parts.quantities = in_order(parts.quantities);
}

} // namespace plancache::variants
