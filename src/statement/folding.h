// Computing from bound values what the planner would have computed from literals.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

// Whether the node is an operation whose operands are all constants.
bool is_foldable(const Node *node);

// A constant for such a node, or the node itself if it is not immutable. Raises the errors that the planner would.
Node *fold(Node *node);

} // namespace plancache::statement
