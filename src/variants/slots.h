// The slots of a plan that is being compiled, with this call's contents and the steps that give them.
#pragma once

#include "variants/steps.h"

namespace plancache::variants {

class Slots {
public:
    // The first `value_count` slots are the statement's own values. `values` is null if they are unknown.
    Slots(ParamListInfo values, int value_count);

    [[nodiscard]] int value_count() const { return value_count_; }
    [[nodiscard]] int count() const { return contents_->numParams; }

    // It moves when a slot is added. A slot whose step failed has no type.
    [[nodiscard]] ParamListInfo contents() const { return contents_; }

    // Each of these adds a step, and returns what takes the expression's place in the Query.
    Node *add_value(Param *value, bool is_assigned);
    Node *add_constant(Node *expression, Const *result, bool is_assigned);
    Node *add_expansion(Node *expression, Node *result, bool may_hold_results); // of the user's functions
    Node *add_unknown(const Node *expression); // for one that the planner must not come to

    // Adds the step that derives index conditions, and returns them with slots for their bounds.
    List *add_derivation(List *question, List *conditions);

    // Adds the step for a function in FROM, and returns its number.
    int add_inlining(List *functions, Query *result);

    // The steps that are added from now on are of that function's body, or of none for -1. Returns the previous number.
    int enter_body(int inlining) { return std::exchange(body_, inlining); }

    // Whether the slot holds a NULL, a boolean or an empty array that the planner has to see.
    [[nodiscard]] bool decides(int slot) const { return slots_[slot - 1].decides; }

    // Whether a step has folded away a column that the planner may take for a constant, and compute from first.
    [[nodiscard]] bool has_dropped_late_constant() const { return has_dropped_late_constant_; }
    void note_dropped_late_constant() { has_dropped_late_constant_ = true; }

    // Notes that the planner has come to a slot, so that a hit needs its step.
    void reach(int slot);
    void reach_all(Node *expression);
    void forget_reached();

    // The planner asks for no slot when it comes to a function in FROM. So that step runs as late as it can: before the
    // first step of its body, or else after all that decide whether its subquery is planned. Call after planning.
    void reach_inlinings();

    [[nodiscard]] bool is_reached(int slot) const { return slots_[slot - 1].is_reached; }
    [[nodiscard]] bool has_reached_unknown() const { return has_reached_unknown_; }

    [[nodiscard]] std::span<const Step> steps() const { return steps_.span(); }

    // The trees of the steps that were reached, in that order.
    [[nodiscard]] List *reached_steps() const;

private:
    struct Slot {
        int step = -1;
        bool decides = false;
        bool is_reached = false;
    };

    struct StepState {
        int body; // the step that inlines the function in which it is, or -1
        bool is_reached = false;
    };

    Param *add_slot(const Const *content, bool decides);
    int add_step(const Step &step);
    void reach_step(int step);

    int value_count_;
    ParamListInfo contents_;
    int capacity_;
    pg::Vector<Slot> slots_;
    pg::Vector<Step> steps_;
    pg::Vector<StepState> step_states_;
    int body_ = -1;
    pg::Vector<int> reached_steps_;
    bool has_reached_unknown_ = false;
    bool has_dropped_late_constant_ = false;
};

} // namespace plancache::variants
