// What is kept of a sample of one column: the statistics that were computed from it, and their age.
#pragma once

#include "stats/shared_counters.h"

namespace plancache::stats {

struct Column {
    Oid relation;
    AttrNumber number; // above 0, or stats::row_count
    bool inherited;    // the statistics of the table together with its children

    bool operator==(const Column &) const = default;
};

// The sample of a table's stats::row_count has no statistics, and serves for `table_rows`.
struct Sample {
    Column column;
    std::uint64_t definition; // see definition_stamp()
    std::uint64_t serial;     // tells different statistics apart; zero if those in pg_statistic stand
    Progress basis;           // the sample ages from here
    std::int64_t searched_at; // the column's changes when new values were last looked for
    std::int64_t table_rows;  // at `basis`
    std::int64_t lapses_at = std::numeric_limits<std::int64_t>::max(); // the column's changes; see add_common_values()
    BlockNumber table_pages;                                           // at `basis`
    TimestampTz sampled_at;
    int rows_sampled;
    bool is_amendment; // older statistics were kept, and only what the sample added to them is new

    // A row of pg_statistic. Empty if the sample gave none, or found nothing to add to the row that is there.
    std::span<const char> statistics;
};

} // namespace plancache::stats
