// How a forced plan is kept on disk: a Description, and then a Payload.
#pragma once

#include "store/entry.h"

namespace plancache::cache {

// Raise it with any change to Description, Payload, Dependency, or to how a key, a variant or a stamp is hashed.
constexpr int stored_format = 1;

// The entry as it is while forced: for all values that its partitions serve, and without thresholds. Raises an error if
// the plan is out of date.
bytea *forced_bytes(store::Description description, const store::Payload &original);

// Null unless `bytes`, which are aligned, have this form.
const store::Description *description_in(std::string_view bytes);

} // namespace plancache::cache
