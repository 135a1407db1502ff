// What the planner is shown in place of an array in a slot.
//
// It takes an array parameter to have ten elements and never hashes it, and so costs and orders a condition wrongly. A
// stand-in is an array of one parameter for each element, under a relabeling. The planner's estimates look through
// that and its proofs do not, so the plan is the one for this array and holds for any.
#pragma once

#include "pg/memory.h"

namespace plancache::variants {

class StandIns {
public:
    // The elements are numbered after the `slot_count` slots.
    explicit StandIns(int slot_count) : slot_count_(slot_count) {}

    // Changes a condition of the form `x operator ANY (slot)` or `ALL (slot)`.
    void insert(ScalarArrayOpExpr *search, const ParamExternData &array);

    // For the number of an element's parameter.
    struct Element {
        ParamExternData value;
        const Param *slot;
    };
    [[nodiscard]] const Element &element(int number) const { return elements_[number - slot_count_ - 1]; }
    [[nodiscard]] int last_number() const { return slot_count_ + static_cast<int>(elements_.size()); }

    // A copy of the expression with slots in place of the stand-ins.
    Node *operator()(Node *expression) const;

private:
    struct Made {
        int slot;
        Node *stand_in;
    };

    Node *make(const Param *slot, const ParamExternData &array);

    int slot_count_;
    pg::Vector<Element> elements_;
    pg::Vector<Made> made_;
};

} // namespace plancache::variants
