// What to tell the user about a dependency that no longer holds.
#pragma once

#include "validity/dependencies.h"

namespace plancache::validity {

// `is_gone` if the object no longer exists. The detail is allocated in the current memory context.
Cause cause_of(const Dependency &dependency, bool is_gone);

} // namespace plancache::validity
