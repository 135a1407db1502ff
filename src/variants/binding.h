// Filling the slots of a stored plan.
//
// A slot is a parameter node where the planner's own plan has a constant. It becomes a constant again, so the value
// reaches parallel workers and held cursors, and EXPLAIN shows it. A parameter whose value is unknown is no slot but
// one of a generic plan's own, and is left as it is.
#pragma once

#include "pg/memory.h"

namespace plancache::variants {

// The paths from a plan's root to its slots. Only these are copied for an execution.
class Binder {
public:
    Binder() = default;
    explicit Binder(const PlannedStmt *plan);

    // A new PlannedStmt, which shares with `plan` whatever has no slot below it.
    [[nodiscard]] PlannedStmt *bind(const PlannedStmt *plan, ParamListInfo slots) const;

    // Copies the paths once and for all, into `context`. `slots` are any call's.
    void make_form(const PlannedStmt *plan, ParamListInfo slots, MemoryContext context);

    // As bind(), but fills in the form if there is one. So no earlier result of this function may still be in use.
    [[nodiscard]] PlannedStmt *bind_alone(const PlannedStmt *plan, ParamListInfo slots) const;

    struct Step;
    struct Blank {
        Const *constant;
        int slot;
    };

private:
    // A copy of the paths, with constants that wait for their values.
    struct Form {
        const PlannedStmt *plan = nullptr;
        std::span<const Blank> blanks;                // in the order of their slots
        std::span<ScalarArrayOpExpr *const> searches; // of arrays in slots, which are hashed if they are long

        [[nodiscard]] PlannedStmt *fill(ParamListInfo slots) const;
    };

    [[nodiscard]] Form copy_paths(const PlannedStmt *plan, ParamListInfo slots) const;

    const Step *root_ = nullptr;
    Form form_;
};

// A copy of the expression with constants for its slots. They share the values' memory.
Node *bind_expression(Node *expression, ParamListInfo slots);

} // namespace plancache::variants
