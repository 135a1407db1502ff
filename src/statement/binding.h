// Putting values into a plan that was made with parameters.
//
// The values become constants, as in a plan made for them. So they reach parallel workers and held cursors, EXPLAIN
// shows them, and what is computed from them is computed once and fails at the same time.
#pragma once

#include "pg/memory.h"
#include "store/reasons.h"

namespace plancache::statement {

// The paths from a plan's root to its parameters. Only these are copied for an execution.
class Binder {
public:
    Binder() = default;
    explicit Binder(const PlannedStmt *plan);

    // A new PlannedStmt, which shares with `plan` whatever has no parameter below it.
    [[nodiscard]] PlannedStmt *bind(const PlannedStmt *plan, ParamListInfo values) const;

    struct Step;

private:
    const Step *root_ = nullptr;
};

// A parameter without a type in `values` is left as it is.
Node *bind_expression(Node *expression, ParamListInfo values);

// All without a type.
ParamListInfo make_values(int count);

// The constant for a value.
Const *constant_of(const ParamExternData &value, int32 modifier, Oid collation);

// Whether binding gives what planning with the values would. `computed` has the parameters from which the planner
// would have computed something.
Refusal check_bindable(const PlannedStmt *plan, std::string_view plan_text, const Bitmapset *computed);

} // namespace plancache::statement
