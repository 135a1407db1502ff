// A table as this backend sees it: how far it has moved since some statistics were gathered, and what it allows.
#pragma once

#include "stats/local_tables.h"

namespace plancache::stats {

// Which changes count. Those that other transactions have open never do, nor those that were rolled back.
enum class Changes : bool { Committed, WithOwn };

class TableView {
public:
    // The caller holds a lock on the relation. Nothing unless it is a table whose changes can be followed: by its
    // counters, or on a standby by its size.
    static std::optional<TableView> of(Oid relation);

    [[nodiscard]] Oid relation() const { return table_->relation; }
    [[nodiscard]] bool is_temporary() const { return table_->is_temporary; }
    [[nodiscard]] bool is_partitioned() const { return table_->is_partitioned; }
    [[nodiscard]] TableCounters *counters() const { return counters_; } // null on a standby

    // These accept stats::row_count for a column. On a standby `changes` is always zero.
    [[nodiscard]] ColumnCounter *counter(AttrNumber column) const;
    [[nodiscard]] Progress progress(AttrNumber column, Changes which = Changes::WithOwn) const;
    [[nodiscard]] Progress progress_at_analyze(AttrNumber column) const;

    // The same difference as between the last two, for less work.
    [[nodiscard]] std::int64_t changes_since_analyze(AttrNumber column) const;

    // Whether statistics that were gathered at `then` are a threshold old at `now`.
    [[nodiscard]] bool is_old(Progress then, Progress now) const;

    // False if the table's options say to leave its statistics as they are.
    [[nodiscard]] bool allows_statistics() const;

private:
    TableView(LocalTable &table, TableCounters *counters) : table_(&table), counters_(counters) {}
    [[nodiscard]] std::int64_t changes(const ColumnCounter *column, Changes which) const;

    LocalTable *table_;
    TableCounters *counters_;
};

} // namespace plancache::stats
