// Which expressions a hit has to fold again: those whose folding depends on a value or on code of the user's.
#pragma once

#include "pg/server.h"

namespace plancache::variants {

enum class Foldability : std::uint8_t {
    None,   // the planner may have the expression as it is, though there may be something to fold below its root
    Partly, // folding changes its form: it inlines a function, or lets a value choose among arguments
    Wholly, // it becomes a constant
};

// Parameters count as values if `slots` has a value for them.
Foldability foldability_of(Node *expression, ParamListInfo slots);

// Whether the planner parses the function's body in order to inline it, or expands default arguments of the user's.
bool is_expanded_call(Node *node);

} // namespace plancache::variants
