// How large a plan is, found without copying it or writing it out.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

struct PlanSize {
    std::size_t node_bytes = 0;     // the least that its expressions take as text
    std::size_t constant_bytes = 0; // a value counts for each place, as it does in a copy
    std::size_t largest_constant = 0;
};

PlanSize size_of(const PlannedStmt *plan);

// Zero unless the value's type has a variable length.
std::size_t size_of(const ParamExternData &value);

} // namespace plancache::statement
