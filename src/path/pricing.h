// Steers the server away from a generic plan where the user has asked for another: by RECOMPILE, or by forcing or
// restoring a plan for values. The server chooses by cost between the generic plan and a plan for each execution's
// values.
#pragma once

#include "statement/identity.h"

namespace plancache::path {

// Whether the statement also has a forced plan for values.
bool prefers_values(const statement::Request &request, const statement::Identity &identity);

// The plan with a cost at which the server goes on asking for custom plans. `plan` is the caller's own, though its
// nodes need not be.
PlannedStmt *priced_out(PlannedStmt *plan);

} // namespace plancache::path
