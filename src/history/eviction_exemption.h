// Exempting the entries of forced plans from eviction.
#pragma once

#include <cstdint>

namespace plancache::history {

// Does nothing if the entry is gone.
void set_exemption(std::int64_t handle, bool is_exempt);

// The same, but a rollback undoes it.
void change_exemption(std::int64_t handle, bool was_exempt, bool is_exempt);

} // namespace plancache::history
