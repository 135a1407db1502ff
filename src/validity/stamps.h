// The stamps of dependencies, as this backend sees the catalogs now.
#pragma once

#include "validity/dependencies.h"

namespace plancache::validity {

// The stamp of an object that does not exist.
constexpr std::uint64_t missing = 0;

inline bool has_stamp(const Dependency &dependency) {
    return dependency.kind < DependencyKind::IndexLock;
}

// The epoch of the last invalidation that may have changed the stamp. Reads no catalog.
std::uint64_t last_invalidation(const Dependency &dependency);

// These two need a lock on the relation, if the stamp is a relation's. The first may answer from memory.
std::uint64_t current_stamp(const Dependency &dependency);
std::uint64_t compute_stamp(const Dependency &dependency);

} // namespace plancache::validity
