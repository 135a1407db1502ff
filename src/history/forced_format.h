// How a forced plan is kept on disk: a Description, and then a Payload.
#pragma once

#include "store/entry.h"

namespace plancache::history {

// Raise it with any change to Description, Payload, Dependency or a recipe, or to how a key or a stamp is hashed.
constexpr int stored_format = 2;

// The entry as it is while forced: for all values that its partitions serve, and without thresholds. Raises an error if
// the plan is out of date.
std::string_view forced_bytes(store::Description description, const store::Payload &original);

// Not with temporary objects.
bool may_be_forced(const store::Description &description, const store::Payload &payload);

// The Query Store keeps those bytes compressed. Either result is empty after a failure.
std::string_view compress(std::string_view bytes);
std::string_view decompress(std::string_view packed);

struct StoredPlan {
    store::Description description;
    const store::Payload *payload;
    int format;
};

// Nothing if `bytes`, which are aligned, are damaged or the format is unknown.
std::optional<StoredPlan> read_forced_bytes(std::string_view bytes, int format);

// Gives the plan the form of an entry. `values` are a call's. False if it names an object that is gone.
bool make_runnable(StoredPlan &stored, ParamListInfo values);

} // namespace plancache::history
