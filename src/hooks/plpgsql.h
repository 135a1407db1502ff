// A PL/pgSQL plugin. It sees a routine's statements before the server reuses their plans.
#pragma once

namespace plancache::hooks {

void install_plpgsql();

} // namespace plancache::hooks
