// The stamps of a relation's definition. Nothing that VACUUM, ANALYZE or TRUNCATE changes is part of one.
#pragma once

#include "validity/dependencies.h"

namespace plancache::validity {

// The caller holds a lock on the relation.
std::uint64_t relation_stamp(DependencyKind kind, Oid relation);

std::uint64_t index_stamp(Oid index);

// All tables that inherit from `parent` and that this backend would scan, in order of OID. Locks none of them.
pg::Vector<Oid> visible_descendants(Oid parent);

} // namespace plancache::validity
