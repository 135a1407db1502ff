// A recipe says how to get from a call's values to a variant: what to fold, and what to ask about the results.
//
// A statement has one recipe for each way in which its values have folded or been needed, so `$1 IS NULL OR a = $1` has
// two. The variants of one recipe differ in their Position. A recipe is a node tree, and each variant is stored with
// its own.
#pragma once

#include "variants/position.h"
#include "variants/steps.h"

namespace plancache::variants {

class Recipe {
public:
    struct Parts {
        int value_count = 0; // the statement's own values, which are the first slots
        int slot_count = 0;
        List *steps = NIL;      // trees of Steps
        List *pinned = NIL;     // pairs of a slot whose contents the planner needed, and those contents
        List *twins = NIL;      // pairs of a group (see twins.h), and which of its members are equal
        List *arrays = NIL;     // slots that a condition searches
        List *quantities = NIL; // LIMITs, OFFSETs and sizes of samples in slots, and calls of set-returning functions
        List *probes = NIL;     // trees of Probes
        List *consistent = NIL; // lists of conditions that must not contradict each other, or the planner folds less
        bool may_fail_needlessly = false; // a step may raise an error that the planner would not come to

        void add_pinned(Param *slot, ParamListInfo slots);
        void add_twins(List *group, ParamListInfo slots);
        [[nodiscard]] List *tree() const;
    };

    Recipe() = default;
    explicit Recipe(const List *tree);

    [[nodiscard]] const List *probes() const { return parts_.probes; }

    // Of two recipes that fit a call, the one that asks more is for a special case, and is tried first.
    [[nodiscard]] int specificity() const { return list_length(parts_.pinned) + list_length(parts_.twins); }
    [[nodiscard]] bool has_pinned_values() const { return parts_.pinned != NIL; }

    // Whether a step does more than look at a value, and so can fail.
    [[nodiscard]] bool computes() const { return !steps_.empty() && steps_.back().kind != Step::Kind::Value; }

    // Whether locate() adds nothing.
    [[nodiscard]] bool has_one_position() const { return parts_.arrays == NIL && parts_.quantities == NIL; }

    // The contents of the slots for a call's values, either of which may be null. Nothing if they fold differently.
    // It stops, and leaves the remaining slots unknown, as soon as one of the next two functions is false.
    std::optional<ParamListInfo> fill_slots(ParamListInfo values, StepRunner &runner) const;

    // Call these only with slots that it has filled. The plan and the probes have the pinned values as constants, and
    // one slot for equal twins, so the recipe does not fit a call for which either is false.
    [[nodiscard]] bool has_same_equalities(ParamListInfo slots) const;
    [[nodiscard]] bool has_same_pinned_values(ParamListInfo slots) const;
    [[nodiscard]] std::uint64_t hash_of_pinned_values(ParamListInfo slots) const; // the call's own that are known

    // Adds to `position` all that does not come from the probes.
    void locate(ParamListInfo slots, Position &position) const;

private:
    // A pinned value, a group with equal twins or a list of conditions that can be tested once `steps` steps have run.
    // What the planner folds after that may depend on it, so a call that fails the test must not come to the later
    // steps and their errors.
    struct Checkpoint {
        std::size_t steps;
        const List *pin;
        const List *twins;
        const List *conditions;
    };

    void place_checkpoints();
    bool run_steps(ParamListInfo slots, StepRunner &runner) const;
    bool try_steps(ParamListInfo slots, StepRunner &runner) const;
    bool run_with_checkpoints(ParamListInfo slots, StepRunner &runner) const;

    Parts parts_;
    std::span<const Step> steps_;
    std::span<const Checkpoint> checkpoints_; // in order
    bool inlines_tables_ = false;
};

// Finds `arrays` and `quantities` in a plan with slots.
void find_quantities(const PlannedStmt *plan, ParamListInfo slots, Recipe::Parts &parts);

} // namespace plancache::variants
