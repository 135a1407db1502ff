// One automatic ANALYZE, in a backend or in the worker.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

enum class Analysis : std::uint8_t {
    Done,
    Busy,       // a lock was not free; worth trying again
    Impossible, // failed, or there is nothing to analyze; not due again until a threshold has been crossed
};

// Whether analyze_columns() may be called now.
bool can_analyze();

// Raises no error except a cancel or a timeout of the statement. When Done, the new statistics are visible, and the
// transaction keeps ShareUpdateExclusiveLock on the table as after any ANALYZE.
Analysis analyze_columns(Oid relation, std::span<const AttrNumber> numbers);

// "schema.table (column, ...)"
const char *describe_columns(Oid relation, std::span<const AttrNumber> numbers);

} // namespace plancache::stats
