// Which plans can have an execution context, and where an execution's values are found.
//
// A node is on the list if initializing it leaves nothing but memory in the query's context, expression contexts,
// open relations and pinned row types, and reads no snapshot, no value, no setting but track_functions, and no catalog
// whose changes contexts.cpp does not follow.
#pragma once

#include "pg/memory.h"

namespace plancache::execution {

// A parameter of a context's plan. The plan of a hit has a constant in its place.
struct Input {
    struct Hop {
        NodeTag from;
        std::uint32_t position; // an index in a list, or the offset of a field
    };

    const Param *parameter;
    std::span<const Hop> path; // from the PlannedStmt
};

// Nothing if the plan can have no context. Its relations are locked.
std::optional<std::span<const Input>> find_inputs(const PlannedStmt *plan);

// Puts the execution's values into `values`. False if only an executor of its own would treat them as the server does.
bool read_inputs(std::span<const Input> inputs, const QueryDesc *query, ParamListInfo values);

} // namespace plancache::execution
