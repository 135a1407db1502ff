// Whether a backend's copy of an entry may be used now.
#pragma once

#include "local/search.h"

namespace plancache::local {

// Takes the plan's locks, and checks its dependencies and thresholds. A copy that is outdated is retired.
Finding examine_copy(const statement::Request &request, const statement::Identity &identity, PlanCopy *plan,
                     bool is_forced);

} // namespace plancache::local
