#include "variants/slots.h"

#include "pg/list.h"
#include "pg/nodes.h"
#include "statement/values.h"

namespace plancache::variants {

namespace {

using pg::as;

bool must_be_shown(const Const *constant) {
    return decides_form(constant) || is_empty_array(statement::value_in(constant));
}

} // namespace

Slots::Slots(ParamListInfo values, int value_count)
    : value_count_(value_count), contents_(statement::make_values(value_count)), capacity_(value_count) {
    if (values != nullptr)
        std::copy_n(values->params, value_count, contents_->params);
    for (int slot = 0; slot < value_count; ++slot)
        slots_.add({});
}

int Slots::add_step(const Step &step) {
    steps_.add(step);
    step_states_.add({body_});
    return static_cast<int>(steps_.size()) - 1;
}

// The slot belongs to the step that is added next.
Param *Slots::add_slot(const Const *content, bool decides) {
    const int used = count();
    if (used == capacity_) {
        capacity_ = 2 * used + 8;
        const ParamListInfoData *old = std::exchange(contents_, statement::make_values(capacity_));
        std::copy_n(old->params, used, contents_->params);
    }
    contents_->numParams = used + 1;
    contents_->params[used] = statement::value_in(content);
    slots_.add({static_cast<int>(steps_.size()), decides});
    return statement::parameter_for(content, used + 1);
}

Node *Slots::add_value(Param *value, bool is_assigned) {
    Slot &slot = slots_[value->paramid - 1];
    if (is_assigned || slot.step >= 0 || value->paramid > value_count_)
        return pg::node(value);
    const ParamExternData &content = contents_->params[value->paramid - 1];
    slot = {static_cast<int>(steps_.size()), content.isnull || content.ptype == BOOLOID || is_empty_array(content)};
    Node *expected = slot.decides ? pg::node(statement::constant_of(content, -1, InvalidOid)) : pg::node(value);
    add_step({Step::Kind::Value, pg::node(value), expected});
    return pg::node(value);
}

Node *Slots::add_constant(Node *expression, Const *result, bool is_assigned) {
    const bool decides = must_be_shown(result) && !is_assigned;
    Node *slot = pg::node(add_slot(result, decides));
    add_step({is_assigned ? Step::Kind::Assign : Step::Kind::Fold, expression, decides ? pg::node(result) : slot});
    return slot;
}

Node *Slots::add_expansion(Node *expression, Node *result, bool may_hold_results) {
    // A constant with a location was written in the statement or in a body. Any other may have been computed.
    struct Slotting {
        Slots &slots;

        Node *operator()(Node *node) {
            if (IsA(node, Const) && as<Const>(node)->location < 0 && !must_be_shown(as<Const>(node)))
                return pg::node(slots.add_slot(as<Const>(node), false));
            return pg::mutate_children(node, *this);
        }
    } slotting{*this};
    Node *expected = may_hold_results || pg::has_external_param(expression) ? slotting(result) : result;

    // The planner reduces CASE WHEN true THEN x END to x, and by asking for the condition says that it has come here.
    auto *branch = makeNode(CaseWhen);
    branch->expr = as<Expr>(add_slot(as<Const>(makeBoolConst(true, false)), true));
    branch->result = as<Expr>(pg::copy(expected));
    branch->location = -1;
    auto *wrapper = makeNode(CaseExpr);
    wrapper->casetype = exprType(expression);
    wrapper->casecollid = exprCollation(expression);
    wrapper->args = pg::list_of(branch);
    wrapper->defresult = as<Expr>(makeNullConst(wrapper->casetype, exprTypmod(expression), wrapper->casecollid));
    wrapper->location = -1;
    add_step({Step::Kind::Fold, expression, expected});
    return pg::node(wrapper);
}

Node *Slots::add_unknown(const Node *expression) {
    Param *slot =
        add_slot(makeNullConst(exprType(expression), exprTypmod(expression), exprCollation(expression)), false);
    contents_->params[slot->paramid - 1] = {};
    slots_[slot->paramid - 1].step = -1;
    return pg::node(slot);
}

List *Slots::add_derivation(List *question, List *conditions) {
    for (const auto *condition : pg::each<OpExpr>(conditions))
        lsecond(condition->args) = add_slot(static_cast<Const *>(lsecond(condition->args)), false);
    add_step({Step::Kind::Derive, pg::node(question), pg::node(conditions)});
    return conditions;
}

int Slots::add_inlining(List *functions, Query *result) {
    return add_step({Step::Kind::Inline, pg::node(functions), pg::node(result)});
}

void Slots::reach(int slot) {
    if (std::exchange(slots_[slot - 1].is_reached, true))
        return;
    if (slots_[slot - 1].step >= 0)
        reach_step(slots_[slot - 1].step);
    else if (slot > value_count_)
        has_reached_unknown_ = true;
}

void Slots::reach_all(Node *expression) {
    pg::each_node(expression, [&](const Node *node) {
        if (pg::is_external_param(node))
            reach(as<Param>(node)->paramid);
    });
}

// A step in an inlined body, or in a finished plan, computes from the slots of earlier steps.
void Slots::reach_step(int step) {
    if (std::exchange(step_states_[step].is_reached, true))
        return;
    const Step &reached = steps_[step];
    if (reached.kind != Step::Kind::Value) {
        if (step_states_[step].body >= 0)
            reach_step(step_states_[step].body);
        pg::each_node(reached.expression, [&](const Node *node) {
            if (pg::is_external_param(node) && as<Param>(node)->paramid > value_count_)
                reach(as<Param>(node)->paramid);
        });
    }
    reached_steps_.add(step);
}

void Slots::forget_reached() {
    for (Slot &slot : slots_)
        slot.is_reached = false;
    for (StepState &state : step_states_)
        state.is_reached = false;
    reached_steps_ = {};
    has_reached_unknown_ = false;
}

void Slots::reach_inlinings() {
    for (int step = 0; step < std::ssize(steps_); ++step)
        if (steps_[step].kind == Step::Kind::Inline)
            reach_step(step);
}

// Looking at a value has no effect and costs nothing, so those steps come first.
List *Slots::reached_steps() const {
    List *trees = NIL;
    for (const bool is_value : {true, false})
        for (const int step : reached_steps_)
            if ((steps_[step].kind == Step::Kind::Value) == is_value)
                trees = lappend(trees, steps_[step].tree());
    return trees;
}

} // namespace plancache::variants
