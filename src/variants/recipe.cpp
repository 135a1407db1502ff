#include "variants/recipe.h"

#include "pg/errors.h"
#include "pg/plan_tree.h"
#include "rules/ranges.h"
#include "statement/values.h"
#include "variants/binding.h"
#include "variants/probes.h"
#include "variants/twins.h"

namespace plancache::variants {
namespace {

using pg::as;

Const *content_of(const List *pin, ParamListInfo slots) {
    return as<Const>(bind_expression(static_cast<Node *>(linitial(pin)), slots));
}

bool are_known(const List *members, ParamListInfo slots) {
    return !pg::any_node(pg::node(members), [&](const Node *node) {
        return pg::is_external_param(node) && statement::value_of(as<Param>(node), slots) == nullptr;
    });
}

// Both of these are false while a slot is unknown.
bool has_other_value(const List *pin, ParamListInfo slots) {
    return are_known(pin, slots) && !equal(content_of(pin, slots), lsecond(pin));
}

bool has_other_equalities(const List *twins, ParamListInfo slots) {
    const auto *group = static_cast<List *>(linitial(twins));
    int position = 0;
    return are_known(group, slots) && std::ranges::any_of(first_equals(group, slots), [&](int first) {
               return first != list_nth_int(static_cast<List *>(lsecond(twins)), position++);
           });
}

bool has_equal_members(const List *twins) {
    const auto *firsts = static_cast<List *>(lsecond(twins));
    for (int position = 0; position < list_length(firsts); ++position)
        if (list_nth_int(firsts, position) != position)
            return true;
    return false;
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
    if (count.isnull)
        return -1;
    constexpr double rows_per_percent = 1e4; // only ratios matter, but all below one row are alike
    return count.ptype == FLOAT4OID ? DatumGetFloat4(count.value) * rows_per_percent
                                    : static_cast<double>(DatumGetInt64(count.value));
}

// Another plan has the same things in another order, and has to get the same recipe.
List *in_order(List *expressions) {
    list_sort(expressions, [](const ListCell *a, const ListCell *b) {
        return strcmp(nodeToString(a->ptr_value), nodeToString(b->ptr_value));
    });
    return expressions;
}

} // namespace

void Recipe::Parts::add_pinned(Param *slot, ParamListInfo slots) {
    pinned = lappend(pinned, pg::list_of(slot, bind_expression(pg::node(slot), slots)));
}

void Recipe::Parts::add_twins(List *group, ParamListInfo slots) {
    List *firsts = NIL;
    for (const int first : first_equals(group, slots))
        firsts = lappend_int(firsts, first);
    twins = lappend(twins, pg::list_of(group, firsts));
}

List *Recipe::Parts::tree() const {
    return pg::list_of(makeInteger(value_count), makeInteger(slot_count), steps, pinned, twins, arrays, quantities,
                       probes, consistent, makeBoolean(may_fail_needlessly));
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
              list_at(7),
              list_at(8),
              list_length(tree) > 9 && boolVal(list_nth(tree, 9))};
    pg::Vector<Step> steps;
    for (const List *step : pg::each<List>(parts_.steps))
        steps.add(Step::from_tree(step));
    steps_ = steps.span();
    inlines_tables_ = std::ranges::count(steps_, Step::Kind::Inline, &Step::kind) > 0;
    if (specificity() > 0 || parts_.consistent != NIL)
        place_checkpoints();
}

void Recipe::place_checkpoints() {
    const auto each_slot = [](const void *tree, const auto &visit) {
        pg::each_node(pg::node(tree), [&](const Node *node) {
            if (pg::is_external_param(node))
                visit(as<Param>(node)->paramid);
        });
    };
    // By slot: after how many steps it is filled, and known not to be NULL.
    const auto filled_after = pg::make_array<std::size_t>(parts_.slot_count + 1);
    for (std::size_t index = steps_.size(); index-- > 0;)
        each_slot(steps_[index].expected, [&](int slot) { filled_after[slot] = index + 1; });

    pg::Vector<Checkpoint> checkpoints;
    const auto add = [&](Checkpoint checkpoint, const void *members) {
        each_slot(members, [&](int slot) { checkpoint.steps = std::max(checkpoint.steps, filled_after[slot]); });
        const bool guards_steps = checkpoint.steps < steps_.size() && steps_.back().kind != Step::Kind::Value;
        if (guards_steps || checkpoint.conditions != NIL) // the caller tests the others again
            checkpoints.add(checkpoint);
    };
    for (const List *pin : pg::each<List>(parts_.pinned))
        add({0, pin, NIL, NIL}, pin);
    for (const List *twins : pg::each<List>(parts_.twins))
        if (has_equal_members(twins))
            add({0, NIL, twins, NIL}, linitial(twins));
    for (const List *conditions : pg::each<List>(parts_.consistent))
        add({0, NIL, NIL, conditions}, conditions);
    std::ranges::sort(checkpoints, {}, &Checkpoint::steps);
    checkpoints_ = checkpoints.span();
}

[[gnu::noinline]] bool Recipe::run_with_checkpoints(ParamListInfo slots, StepRunner &runner) const {
    std::size_t done = checkpoints_.front().steps;
    if (!runner.run(steps_.first(done), slots, parts_.value_count))
        return false;
    for (const auto &[steps, pin, twins, conditions] : checkpoints_) {
        if (!runner.go_on(steps_.subspan(done, steps - done), slots, parts_.value_count))
            return false;
        done = steps;
        if (conditions != NIL && are_contradictory(conditions, slots))
            return false;
        if ((pin != NIL && has_other_value(pin, slots)) || (twins != NIL && has_other_equalities(twins, slots)))
            return true;
    }
    return runner.go_on(steps_.subspan(done), slots, parts_.value_count);
}

bool Recipe::run_steps(ParamListInfo slots, StepRunner &runner) const {
    return checkpoints_.empty() ? runner.run(steps_, slots, parts_.value_count) : run_with_checkpoints(slots, runner);
}

// An error is left to the planner, which raises it again if it comes to that place.
[[gnu::cold, gnu::noinline]] bool Recipe::try_steps(ParamListInfo slots, StepRunner &runner) const {
    const int messages = client_min_messages;
    bool folds_alike = false;
    pg::attempt([&] {
        client_min_messages = messages; // attempt() would hold back notices that the planner sends
        folds_alike = run_steps(slots, runner);
    });
    return folds_alike;
}

std::optional<ParamListInfo> Recipe::fill_slots(ParamListInfo values, StepRunner &runner) const {
    // The planner inlines a function in FROM before it folds, and parsing that reads pending invalidations.
    if (inlines_tables_) [[unlikely]]
        AcceptInvalidationMessages();
    ParamListInfo slots = values;
    if (parts_.slot_count > parts_.value_count) {
        slots = statement::make_values(parts_.slot_count);
        if (values != nullptr)
            std::copy_n(values->params, parts_.value_count, slots->params);
    }
    const bool folds_alike = parts_.may_fail_needlessly ? try_steps(slots, runner) : run_steps(slots, runner);
    return folds_alike ? std::optional(slots) : std::nullopt;
}

bool Recipe::has_same_equalities(ParamListInfo slots) const {
    for (const List *twins : pg::each<List>(parts_.twins))
        if (has_other_equalities(twins, slots))
            return false;
    return true;
}

bool Recipe::has_same_pinned_values(ParamListInfo slots) const {
    for (const List *pin : pg::each<List>(parts_.pinned))
        if (has_other_value(pin, slots))
            return false;
    return true;
}

std::uint64_t Recipe::hash_of_pinned_values(ParamListInfo slots) const {
    rules::Hash hash;
    for (const List *pin : pg::each<List>(parts_.pinned))
        if (are_known(pin, slots))
            hash.add(statement::hash_of_constant(content_of(pin, slots)));
    return hash.value();
}

void Recipe::locate(ParamListInfo slots, Position &position) const {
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
        } else if (IsA(step, SampleScan)) {
            for (Node *size : pg::each<Node>(as<SampleScan>(step)->tablesample->args))
                if (exprType(size) == FLOAT4OID || exprType(size) == INT8OID)
                    add_slot(parts.quantities, size);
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
