// The modification counters of the current database's tables, as plans see them.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

// In place of a column: the table's row count.
constexpr AttrNumber row_count = 0;

// One column's modification counter, or one table's row count. Using it takes no lock, reads no catalog and raises
// no error, so an invalidation callback may.
class Gauge {
public:
    // Nothing once the table's counters are gone.
    [[nodiscard]] std::optional<std::int64_t> read() const;

    // Asks for one store::raise_alarm() when the value comes to be `distance` or more away from `snapshot`. An
    // alarm cancels all requests on its gauge, so those who still care ask again. Read after asking.
    void request_alarm(std::int64_t snapshot, std::int64_t distance) const;
};

// Whether this backend's changes are counted: not on a standby, and not with track_counts off.
bool is_counting();

// The caller holds a lock on the table, which may be partitioned. Nothing when no more tables can be tracked.
std::optional<Gauge> gauge(Oid relation, AttrNumber column);

// The table's rows: counted, or estimated from its size when !is_counting(). The caller holds a lock on it.
std::int64_t table_rows(Oid relation);

} // namespace plancache::stats
