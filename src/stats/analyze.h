// One ANALYZE in the background worker. A backend never runs one.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

enum class Analysis : std::uint8_t {
    Done,
    Busy,       // a lock was not free; worth trying again
    Impossible, // failed, or there is nothing to analyze; not due again until a threshold has been crossed
};

// Raises no error except a cancel. When Done, the transaction keeps ShareUpdateExclusiveLock on the table, as after any
// ANALYZE. A table with partitions or children is Impossible, because ANALYZE would lock them all at once.
Analysis analyze_columns(Oid relation, std::span<const AttrNumber> numbers);

// "schema.table (column, ...)"
const char *describe_columns(Oid relation, std::span<const AttrNumber> numbers);

} // namespace plancache::stats
