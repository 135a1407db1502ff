// Turns the rows that the server counts for its cumulative statistics into modification counts.
//
// The table access method counts every row that it inserts, updates or deletes, for each table and subtransaction,
// however the change came about. PendingChanges shadows one such record, and says how much of it has reached the
// counters. *Settling* a table adds the rest. It may be done at any time and any number of times, and is done at the
// latest when the subtransaction ends.
//
// With track_counts off the server counts nothing, so neither do we: that backend's changes cross no threshold, and
// row counts are wrong by them until the next ANALYZE.
#pragma once

#include "stats/local_tables.h"

namespace plancache::stats {

// Which columns the unsettled updates count for.
struct Assigned {
    enum class Kind : std::uint8_t {
        Unsettled, // they belong to a statement that is still running, and will settle them itself
        All,
        Listed,
    };

    Kind kind = Kind::Unsettled;
    const Bitmapset *columns = nullptr; // numbered as by pull_varattnos()
    TupleDesc descriptor = nullptr;
};

bool has_unsettled_updates(Relation relation);

// `status` may be null.
void settle(const PgStat_TableStatus *status, const Assigned &assigned, Catalogs catalogs);

// Settles a materialized view that has just been filled anew, which its counts alone may not show.
void settle_refreshed(Oid relation);

// Settles a table that is about to be dropped.
void settle_dropped(Oid relation);

// Settles every table that the current subtransaction has changed.
void settle_all(Assigned::Kind updates);

// Counts the arrival (above 0) or departure of rows in a partitioned table and its ancestors.
void count_partition_rows(Oid parent, std::int64_t rows);

// False if this transaction has changed no table.
bool has_own_changes();

// This transaction's part of a column's colmodctr. Without a column, the part that counts for all of them.
std::int64_t own_changes(const LocalTable &table, const ColumnCounter *column);

// The ends of the current subtransaction or transaction, which raise no error. Call settle_all() before a commit or
// a prepare.
void commit_subtransaction_changes();
void commit_changes();
void prepare_changes();
void abort_changes();

} // namespace plancache::stats
