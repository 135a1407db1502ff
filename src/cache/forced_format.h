// How a forced plan is kept on disk: a Description, and then a Payload.
#pragma once

#include "store/entry.h"

namespace plancache::cache {

// Raise it with any change to Description, Payload, Dependency or a recipe, or to how a key or a stamp is hashed.
constexpr int stored_format = 2;

// The entry as it is while forced: for all values that its partitions serve, and without thresholds. Raises an error if
// the plan is out of date.
bytea *forced_bytes(store::Description description, const store::Payload &original);

// What follows the Description in `bytes`, which are aligned. Null if they are damaged, or the format is unknown. A
// payload of format 1 has yet to be converted.
const store::Payload *payload_in(std::string_view bytes, int format);

} // namespace plancache::cache
