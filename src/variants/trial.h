// One planning of a folded Query, in which some slots are shown to the planner as constants.
#pragma once

#include "pg/callback.h"
#include "validity/observation.h"
#include "variants/slots.h"

namespace plancache::variants {

using Planner = pg::Callback<PlannedStmt *(Query *, ParamListInfo, validity::Observation &)>;

// What the planner is allowed to know of the slots, beyond using them for estimates.
struct Disclosure {
    Bitmapset *constants = nullptr;
    std::span<const int> merged_into; // by slot: an earlier slot that is equal and takes its place, or zero

    [[nodiscard]] int shown_slot(int slot) const {
        return slot < std::ssize(merged_into) && merged_into[slot] != 0 ? merged_into[slot] : slot;
    }
};

class Trial {
public:
    // `estimates` are the contents that the plan is made for.
    Trial(Slots &slots, ParamListInfo estimates, const Disclosure &disclosure);

    // The plan shares no node with another. Notes in the slots which were reached.
    // With `as_literal`, the planner is shown as much as it may be of the arrays and patterns in slots.
    PlannedStmt *plan(const Query *query, Planner planner, validity::Observation &observation, bool as_literal);

    // The plan with slots for what the planner has put together from slots. With constants it would have folded that,
    // unless it came from a support function.
    PlannedStmt *fold_rest(PlannedStmt *plan);

    // Turns an expression that the planner has made into one that a plan can have.
    Node *operator()(Node *expression);

    // Whether either of these two has found something to fold.
    [[nodiscard]] bool has_folded_late() const;

private:
    struct State;
    State *state_;
};

} // namespace plancache::variants
