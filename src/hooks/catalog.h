// Follows the creation and dropping of objects, and the ends of transactions.
#pragma once

namespace plancache::hooks {

void install_catalog();

} // namespace plancache::hooks
