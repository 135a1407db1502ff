// The hooks that keep the modification counters. They run whatever plancache.enabled says.
#pragma once

namespace plancache::hooks {

void install_counting();

} // namespace plancache::hooks
