#include "statement/condition_order.h"

#include "pg/plan_tree.h"
#include "statement/binding.h"

namespace plancache::statement {
namespace {

template <typename Visit>
void each_filter(const PlannedStmt *statement, const Visit &visit) {
    pg::each_plan_node(statement, [&](Plan *plan) {
        if (list_length(plan->qual) > 1)
            visit(plan->qual);
        if (IsA(plan, NestLoop) || IsA(plan, HashJoin) || IsA(plan, MergeJoin))
            if (List *conditions = pg::as<Join>(plan)->joinqual; list_length(conditions) > 1)
                visit(conditions);
    });
}

struct Placed {
    int position; // in the model
    void *condition;
};

// The leading conditions that `model` has too. Reordering no more than these cannot put a condition before a policy's,
// because the model does not.
pg::Vector<Placed> place_in(const List *model, const List *conditions, const List *bound) {
    pg::Vector<Placed> placed;
    for (int index = 0; index < list_length(conditions); ++index) {
        int position = 0;
        while (position < list_length(model) && !equal(list_nth(model, position), list_nth(bound, index)))
            ++position;
        if (position == list_length(model))
            break;
        placed.add({position, list_nth(conditions, index)});
    }
    return placed;
}

} // namespace

bool adopt_condition_order(PlannedStmt *parameterized, const PlannedStmt *literal, ParamListInfo values) {
    // Two plans of one shape have their filters in the same order, so the search starts after the last match.
    pg::Vector<const List *> models;
    each_filter(literal, [&](const List *model) { models.add(model); });
    std::size_t next = 0;

    each_filter(parameterized, [&](List *conditions) {
        if (!pg::has_external_param(pg::node(conditions)))
            return;
        const auto *bound = pg::as<List>(bind_expression(pg::node(conditions), values));
        for (std::size_t tried = 0; tried < models.size(); ++tried) {
            pg::Vector<Placed> placed = place_in(models[next++ % models.size()], conditions, bound);
            if (placed.size() < 2)
                continue;
            std::ranges::sort(placed, {}, &Placed::position);
            for (std::size_t index = 0; index < placed.size(); ++index)
                conditions->elements[index].ptr_value = placed[index].condition;
            return;
        }
    });
    return next > 0;
}

} // namespace plancache::statement
