// The executor's hooks. They count changed rows whatever plancache.enabled says.
#pragma once

namespace plancache::hooks {

void install_executor();

} // namespace plancache::hooks
