// Exempting the entries of forced plans from eviction.
#pragma once

#include <cstdint>

namespace plancache::history {

// Does nothing if they are gone. A rollback undoes it.
void change_exemption(std::int64_t handle, bool was_exempt, bool is_exempt);

} // namespace plancache::history
