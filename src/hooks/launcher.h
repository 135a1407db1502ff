// The background process that relieves the cache's memory, and starts workers for ANALYZE.
#pragma once

namespace plancache::hooks {

void register_launcher();

} // namespace plancache::hooks
