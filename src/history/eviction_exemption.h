// Marking the entries of forced plans, which eviction passes over.
#pragma once

#include <cstdint>

namespace plancache::history {

// Does nothing if the entry is gone.
void set_pin(std::int64_t handle, bool is_pinned);

// The same, but a rollback undoes it.
void change_pin(std::int64_t handle, bool was_pinned, bool is_pinned);

} // namespace plancache::history
