// The executor's hooks, for the plans that came through the cache.
#pragma once

namespace plancache::hooks {

void install_executor();

} // namespace plancache::hooks
