// Row counts for tables whose rows have not all been seen to arrive.
#pragma once

#include "stats/local_tables.h"

namespace plancache::stats {

// The planner's estimate, without its guess that a new table will grow. Never waits for a lock.
std::int64_t estimate_rows(Oid relation);

// The table's counters, with a row count; or null.
TableCounters *counters_with_rows(LocalTable &table);

// The rows that an ANALYZE by this transaction would find.
inline std::int64_t visible_rows(const LocalTable &table, const TableCounters &counters) {
    return std::max<std::int64_t>(counters.rows - counters.uncommitted_rows + table.own_rows, 0);
}

// Corrects the row count by what an ANALYZE in this transaction found. `arrived` is the change in visible_rows() while
// it ran, of which it may have seen any part.
void calibrate_rows(const LocalTable &table, TableCounters &counters, std::int64_t found, std::int64_t arrived);

// A row count as pg_class has it: negative for unknown, and from a restored dump possibly anything.
inline std::int64_t whole_rows(double estimate) {
    constexpr double most_rows = 1e15;
    return estimate > 0 ? std::llround(std::min(estimate, most_rows)) : 0;
}

} // namespace plancache::stats
