// The background processes: a launcher that always runs, and a short-lived worker that analyzes in one database.
#pragma once

namespace plancache::hooks {

void register_worker();

} // namespace plancache::hooks
