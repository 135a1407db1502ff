#include "variants/trial.h"

#include "pg/plan_tree.h"
#include "statement/values.h"
#include "variants/folded_query.h"
#include "variants/index_bounds.h"
#include "variants/stand_ins.h"

namespace plancache::variants {

using pg::as;

struct Trial::State {
    Slots &slots;
    ParamListInfo estimates;
    const Disclosure &disclosure;
    int slot_count = slots.count();
    StandIns stand_ins{slot_count};
    IndexBounds bounds{slots};
    LateFolding late_folding{slots};
    MemoryContext context = CurrentMemoryContext;

    [[nodiscard]] bool is_constant(int slot) const {
        return slots.decides(slot) || bms_is_member(slot, disclosure.constants);
    }

    // The planner may be in a short-lived context.
    void reach(int slot) {
        if (slots.is_reached(slot))
            return;
        pg::in_context(context, [&] {
            slots.reach(slot);
            for (int other = slot + 1; other < std::ssize(disclosure.merged_into); ++other)
                if (disclosure.merged_into[other] == slot)
                    slots.reach(other);
        });
    }

    // The planner asks for a parameter whenever it folds or estimates the expression that has it.
    static ParamExternData *fetch(ParamListInfo list, int number, bool, ParamExternData *workspace) {
        State &state = *static_cast<State *>(list->paramFetchArg);
        if (number > state.slot_count) {
            state.reach(state.stand_ins.element(number).slot->paramid);
            *workspace = state.stand_ins.element(number).value;
            return workspace;
        }
        state.reach(number);
        const bool is_constant = state.is_constant(number);
        *workspace = (is_constant ? state.slots.contents() : state.estimates)->params[number - 1];
        workspace->pflags = is_constant ? PARAM_FLAG_CONST : 0;
        return workspace;
    }

    Node *with_slots(Node *expression) {
        if (!pg::has_external_param(expression))
            return expression;
        Node *result = bounds.empty() ? stand_ins(expression) : bounds(stand_ins(expression));
        slots.reach_all(result);
        return result;
    }

    Node *folded(Node *expression) {
        if (!pg::has_external_param(expression))
            return expression;
        Node *result = late_folding(expression);
        slots.reach_all(result);
        return result;
    }

    void prepare(Query *query, bool as_literal) {
        pg::each_node(pg::node(query), [&](Node *node) {
            if (pg::is_external_param(node))
                as<Param>(node)->paramid = disclosure.shown_slot(as<Param>(node)->paramid);
        });
        pg::Vector<ScalarArrayOpExpr *> searches;
        pg::each_node(as_literal ? pg::node(query) : nullptr, [&](Node *node) {
            if (IsA(node, ScalarArrayOpExpr))
                searches.add(as<ScalarArrayOpExpr>(node));
        });
        for (ScalarArrayOpExpr *search : searches) {
            const auto *slot = static_cast<Param *>(lsecond(search->args));
            const auto *array = pg::is_external_param(pg::node(slot)) ? statement::value_of(slot, estimates) : nullptr;
            if (array != nullptr && !is_constant(slot->paramid))
                stand_ins.insert(search, *array);
        }
    }
};

Trial::Trial(Slots &slots, ParamListInfo estimates, const Disclosure &disclosure)
    : state_(pg::make<State>(slots, estimates, disclosure)) {}

PlannedStmt *Trial::plan(const Query *query, Planner planner, validity::Observation &observation, bool as_literal) {
    Query *copy = pg::copy(query);
    state_->prepare(copy, as_literal);
    ParamListInfo parameters = makeParamList(0);
    parameters->numParams = state_->stand_ins.last_number();
    parameters->paramFetch = State::fetch;
    parameters->paramFetchArg = state_;
    if (as_literal) {
        observation.paths_argument = state_;
        observation.on_paths = [](void *argument, PlannerInfo *root, RelOptInfo *rel) {
            auto *state = static_cast<State *>(argument);
            pg::in_context(state->context, [&] { state->bounds.on_paths(root, rel, state->slot_count); });
        };
    }
    state_->slots.forget_reached();
    PlannedStmt *plan = pg::copy(planner(copy, parameters, observation));
    state_->slots.reach_inlinings();
    auto change = [&](Node *expression) { return state_->with_slots(expression); };
    return as<PlannedStmt>(pg::rewrite_plan(pg::node(plan), change));
}

PlannedStmt *Trial::fold_rest(PlannedStmt *plan) {
    auto change = [&](Node *expression) { return state_->folded(expression); };
    return as<PlannedStmt>(pg::rewrite_plan(pg::node(plan), change));
}

Node *Trial::operator()(Node *expression) {
    return state_->folded(state_->with_slots(expression));
}

bool Trial::has_folded_late() const {
    return state_->late_folding.has_folded();
}

} // namespace plancache::variants
