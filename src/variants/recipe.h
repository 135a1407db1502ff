// A recipe says how to get from a call's values to a variant: what to fold, and what to ask about the results.
//
// A statement has one recipe for each way in which its values have folded, so `$1 IS NULL OR a = $1` has two. The
// variants of one recipe differ in their Position. A recipe is a node tree, and each variant is stored with its own.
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
        List *pinned = NIL;     // slots whose contents the planner needed, and which the plan has as constants
        List *twins = NIL;      // groups; see twins.h
        List *arrays = NIL;     // slots that a condition searches
        List *quantities = NIL; // LIMITs and OFFSETs in slots, and calls of set-returning functions
        List *probes = NIL;     // trees of Probes

        [[nodiscard]] List *tree() const;
    };

    Recipe() = default;
    explicit Recipe(const List *tree);

    [[nodiscard]] const List *probes() const { return parts_.probes; }

    // Of two recipes that fit a call, the one that asks more is for a special case, and is tried first.
    [[nodiscard]] int specificity() const { return list_length(parts_.pinned) + list_length(parts_.twins); }
    [[nodiscard]] bool has_pinned_values() const { return parts_.pinned != NIL; }

    // Whether locate() adds nothing.
    [[nodiscard]] bool has_one_position() const { return has_one_position_; }

    // The contents of the slots for a call's values, either of which may be null. Nothing if they fold differently.
    std::optional<ParamListInfo> fill_slots(ParamListInfo values, StepRunner &runner) const;

    // Adds to `position` all that does not come from the probes.
    void locate(ParamListInfo slots, Position &position) const;

private:
    Parts parts_;
    std::span<const Step> steps_;
    bool has_one_position_ = true;
};

// Finds `arrays` and `quantities` in a plan with slots.
void find_quantities(const PlannedStmt *plan, ParamListInfo slots, Recipe::Parts &parts);

} // namespace plancache::variants
