// The planner's hook.
#pragma once

#include "pg/server.h"

namespace plancache::hooks {

void install_planner();

// What the cache calls to plan.
planner_hook_type next_planner();

} // namespace plancache::hooks
