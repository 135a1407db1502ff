// The stamps of a relation's definition. Nothing that VACUUM, ANALYZE or TRUNCATE changes is part of one, apart from
// index_contents_stamp().
#pragma once

#include "validity/dependencies.h"

namespace plancache::validity {

// The caller holds a lock on the relation.
std::uint64_t relation_stamp(DependencyKind kind, Oid relation);

std::uint64_t index_stamp(Oid index);

// Zero, unless the index with this row of pg_index calls a function that a user can replace. It then changes whenever
// the index is rebuilt, because the same definition may mean something else from then on. The planner reads such an
// index with the function inlined or folded, so a plan need not depend on the function itself.
std::uint64_t index_contents_stamp(HeapTuple index_row);

// All tables that inherit from `parent` and that this backend would scan, in order of OID. Locks none of them.
pg::Vector<Oid> visible_descendants(Oid parent);

} // namespace plancache::validity
