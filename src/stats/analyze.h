// One automatic ANALYZE, in a backend or in the worker.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

enum class Analysis : std::uint8_t {
    Done,
    Busy,       // a lock was not free; worth trying again
    Impossible, // failed, or there is nothing to analyze; not due again until a threshold has been crossed
};

// Set while DDL runs. It plans queries of its own, to validate a foreign key for one, at points where the catalogs are
// half changed and the command counter must not advance.
inline bool is_inside_ddl = false;

// Whether analyze_columns() may be called now.
bool can_analyze();

// Raises no error except a cancel or a timeout of the statement. When Done, the new statistics are visible, and the
// transaction keeps ShareUpdateExclusiveLock on the table as after any ANALYZE.
Analysis analyze_columns(Oid relation, std::span<const AttrNumber> numbers);

// "schema.table (column, ...)"
const char *describe_columns(Oid relation, std::span<const AttrNumber> numbers);

} // namespace plancache::stats
