// The modification counters of the current database's tables, as plans see them.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

struct ColumnCounter;
struct TableCounters;

// Asks for the statistics layer's shared memory, during _PG_init().
void reserve_counters();

// `reclaim` is called when the arena has no room for a counter, and returns whether it freed anything. It is called
// in a healthy transaction, with no LWLock held.
void set_reclaimer(bool (*reclaim)());

// In place of a column: the table's row count.
constexpr AttrNumber row_count = 0;

// One column's modification counter, or one table's row count. Using it takes no lock, reads no catalog and raises
// no error, so an invalidation callback may.
class Gauge {
public:
    // Nothing once the table's counters are gone.
    [[nodiscard]] std::optional<std::int64_t> read() const;

    // The same figure without what other transactions have open, and without what was rolled back. Call read() first.
    [[nodiscard]] std::int64_t read_visible() const;

    // Asks for one store::invalidate_kept_plans() when the value comes to be `distance` or more away from `snapshot`.
    // An invalidation cancels all requests on its gauge, so those who still care ask again. Read after asking.
    void request_invalidation(std::int64_t snapshot, std::int64_t distance) const;

private:
    friend std::optional<Gauge> gauge(Oid relation, AttrNumber column);

    TableCounters *table_ = nullptr;  // null on a standby, where a gauge reads 0 until promotion
    ColumnCounter *column_ = nullptr; // null for the row count
    std::uint64_t serial_ = 0;
};

// Whether this backend's changes are counted: not on a standby, and not with track_counts off.
bool is_counting();

// Whether the relation is a table, a partitioned table or a materialized view, and not a system catalog.
bool is_tracked_kind(Oid relation);

// The caller holds a lock on the table, which may be partitioned. Nothing unless is_tracked_kind(), or when the
// counters have used up their quarter of plancache.max_memory.
std::optional<Gauge> gauge(Oid relation, AttrNumber column);

// The table's rows that this transaction sees: counted, or estimated from its size when !is_counting(). The caller
// holds a lock on it.
std::int64_t table_rows(Oid relation);

} // namespace plancache::stats
