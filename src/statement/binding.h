// Putting values into a plan that was made with parameters.
//
// The values become constants, as in a plan made for them. So they reach parallel workers and held cursors, EXPLAIN
// shows them, and what is computed from them is computed once and fails at the same time.
#pragma once

#include "pg/memory.h"

namespace plancache::statement {

// The paths from a plan's root to its parameters. Only these are copied for an execution.
class Binder {
public:
    Binder() = default;
    explicit Binder(const PlannedStmt *plan);

    // False if a NULL among the values would have made the planner remove part of `plan`. The binder lives in
    // `context`.
    bool accepts(const PlannedStmt *plan, ParamListInfo values, MemoryContext context);

    // A new PlannedStmt, which shares with `plan` whatever has no parameter below it.
    [[nodiscard]] PlannedStmt *bind(const PlannedStmt *plan, ParamListInfo values) const;

    // Copies the paths once and for all, into `context`, unless something has to be computed from the values.
    void make_form(const PlannedStmt *plan, MemoryContext context);

    // As bind(), but fills in the form if there is one. So no earlier result of this function may still be in use.
    [[nodiscard]] PlannedStmt *bind_alone(const PlannedStmt *plan, ParamListInfo values) const;

    struct Step;
    struct Blank {
        Const *constant;
        int parameter;
    };

private:
    bool accepts_nulls(const PlannedStmt *plan, ParamListInfo values, MemoryContext context);

    const PlannedStmt *form_ = nullptr;
    std::span<const Blank> blanks_;
    const Step *root_ = nullptr;
    std::optional<const Bitmapset *> null_sensitive_; // found at the first NULL
};

// A parameter without a type in `values` is left as it is.
Node *bind_expression(Node *expression, ParamListInfo values);

// All without a type.
ParamListInfo make_values(int count);

// The constant for a value.
Const *constant_of(const ParamExternData &value, int32 modifier, Oid collation);

} // namespace plancache::statement
