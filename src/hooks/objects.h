// The hook for accesses to objects, through which DDL is followed.
#pragma once

namespace plancache::hooks {

void install_objects();

} // namespace plancache::hooks
