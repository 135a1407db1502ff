// The index conditions that the planner derives from a value, as `name >= 'ab' AND name < 'ac'` from `name LIKE 'ab%'`.
//
// The server's support functions do that for constants only. So while the planner looks for a table's index paths it is
// shown the slot's contents, and the bounds that come of them are then hidden in slots of their own. A hit calls the
// support function again to fill those.
#pragma once

#include "variants/slots.h"

namespace plancache::variants {

// The index conditions that the support function of the call in `request.node` derives, if it has one. The caller fills
// in what it knows of the index.
List *ask_support_function(SupportRequestIndexCondition request);

// What the support function makes of a question that IndexBounds has asked, with its slot bound: a List of conditions.
List *derive_bounds(const List *question);

// Whether that can raise an error for one value and not for another. Only a regular expression is compiled for it.
bool may_be_malformed(const List *question);

class IndexBounds {
public:
    explicit IndexBounds(Slots &slots) : slots_(slots) {}

    // Call when the planner has made a relation's paths. `shown` are the slots that it knows of.
    void on_paths(PlannerInfo *root, RelOptInfo *rel, int shown);

    // A copy of an expression of the finished plan, with slots for its bounds.
    Node *operator()(Node *expression);

    [[nodiscard]] bool empty() const { return bounds_.empty(); }

private:
    // A call in a condition, one of whose arguments is a constant for the time being.
    struct Shown {
        Node *call;
        int position;
        Const *constant;
        Param slot;
    };

    struct Derivation {
        List *question;
        List *conditions; // with slots, once the plan turns out to need them
    };

    // No slot can be added while the planner runs. Until then a bound is a parameter with a negative number.
    struct Bound {
        int derivation;
        int position;
    };

    void show(Node *condition, int shown, pg::Vector<Shown> &calls) const;
    void hide_bounds(Path *path, std::span<const Shown> calls);
    void hide_bounds(const IndexOptInfo *index, const IndexClause *clause, const Shown &call);

    Slots &slots_;
    pg::Vector<Derivation> derivations_;
    pg::Vector<Bound> bounds_;
};

} // namespace plancache::variants
