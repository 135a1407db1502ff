// The background process that relieves the cache's memory, writes the Query Store, and starts workers for ANALYZE.
#pragma once

namespace plancache::hooks {

void register_launcher();

} // namespace plancache::hooks
