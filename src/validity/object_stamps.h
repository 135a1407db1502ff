// The stamps of functions, types, operators and the other objects that no lock protects.
#pragma once

#include "validity/dependencies.h"

namespace plancache::validity {

std::uint64_t object_stamp(DependencyKind kind, Oid object);

} // namespace plancache::validity
