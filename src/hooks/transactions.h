// The callbacks for the ends of transactions and subtransactions.
#pragma once

namespace plancache::hooks {

void install_transactions();

} // namespace plancache::hooks
