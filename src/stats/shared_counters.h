// The modification counters in shared memory.
//
// Locking. One LWLock covers the hash table, the pools and changes to a table's list of columns. Nothing else is
// acquired under it except the arena's own locks. The figures are atomics and need no lock.
//
// A table's counters go only when the table does, so a lock on the table keeps them and their list in place. Without
// one, a process may still read and write a block that it has a pointer to, because blocks are never put to another
// use; the serial number says whether the block is still that table's.
#pragma once

#include "pg/memory.h"

namespace plancache::stats {

using Figure = std::atomic<std::int64_t>;
constexpr std::int64_t no_limit = std::numeric_limits<std::int64_t>::max();

// How far a column has come: the changes that count for it, and the rows of its table.
struct Progress {
    std::int64_t changes;
    std::int64_t rows;
};

// A column's committed changes and its table's row count when it was last analyzed, or when that was last tried.
struct LastAnalyze {
    static constexpr std::int64_t unknown_rows = -1;

    Figure counter = 0;
    Figure rows = unknown_rows;

    void set(std::int64_t new_counter, std::int64_t new_rows) {
        counter = new_counter;
        rows = new_rows;
    }
};

// Exists once the column has been updated, planned on or analyzed apart from the others.
struct ColumnCounter {
    ColumnCounter *next = nullptr;
    Figure updates = 0;
    Figure committed_updates = 0;
    Figure limit = no_limit; // a value of colmodctr
    LastAnalyze last_analyze;
    AttrNumber number = 0;
    std::atomic<bool> was_examined = false; // if it has no statistics, an ANALYZE has failed to give it any
    std::atomic<bool> is_wanted = false;    // the worker has been asked to analyze it
};

struct TableCounters {
    TableCounters *next = nullptr;
    std::atomic<std::uint64_t> serial = 0; // 0 in a free block
    Oid database = InvalidOid;
    Oid relation = InvalidOid;

    Figure changes = 0;              // counts for every column
    Figure committed_changes = 0;    // the part of `changes` that is neither open nor rolled back
    Figure changes_limit = no_limit; // no column reaches its limit while `changes` is below this
    Figure rows = 0;                 // meaningless until `has_row_count`
    Figure uncommitted_rows = 0;     // the part of `rows` that open transactions account for
    Figure low_rows_limit = -no_limit;
    Figure high_rows_limit = no_limit;

    std::atomic<ColumnCounter *> columns = nullptr;
    LastAnalyze last_analyze; // for the columns that have no ColumnCounter
    Figure ask_after = 0;     // the monotonic time at which a request to the worker may be repeated
    std::atomic<bool> has_row_count = false;
    bool empties_at_commit = false; // ON COMMIT DELETE ROWS

    [[nodiscard]] std::int64_t colmodctr(const ColumnCounter &column) const { return changes + column.updates; }
    [[nodiscard]] std::int64_t committed(const ColumnCounter &column) const {
        return committed_changes + column.committed_updates;
    }
    [[nodiscard]] std::int64_t current_rows() const { return std::max<std::int64_t>(rows, 0); }
    [[nodiscard]] ColumnCounter *find_column(AttrNumber number) const;

    // These invalidate the kept plans when a figure reaches its limit. They raise no error.
    void add_changes(std::int64_t count);
    void add_updates(ColumnCounter &column, std::int64_t count);
    void add_rows(std::int64_t count);
    void set_rows(std::int64_t count);

    // Call when a transaction's changes have been committed or rolled back. That moves no colmodctr, but many changes
    // make the table another one for a plan that was made while they were open.
    void announce_outcome(std::int64_t count) const;

    void request_column_limit(ColumnCounter &column, std::int64_t at);
    void request_rows_limits(std::int64_t low, std::int64_t high);

private:
    void review_column_limits();
    void review_rows_limits(std::int64_t now);
};

// `on_start` is called whenever shared memory has been made anew.
void reserve_shared_counters(void (*on_start)());

// None of the following raises an error. Those that add something return null when there is no room.
TableCounters *find_table(Oid database, Oid relation);
TableCounters *find_or_add_table(Oid database, Oid relation);
ColumnCounter *find_or_add_column(TableCounters &table, AttrNumber number);
void remove_table(Oid database, Oid relation);
void remove_database(Oid database);

// Whether the counters have taken all the memory that they may, so that freeing the arena would not help.
bool is_at_limit();

// Copies of the counters, for readers that hold no lock on the tables. A copy takes all changes to be committed, and
// its last ANALYZE is as far behind them as the original's is behind the committed ones.
struct SavedColumn {
    std::int64_t number;
    std::int64_t updates;
    std::int64_t analyzed_counter;
    std::int64_t analyzed_rows;
};
struct SavedTable {
    Oid database;
    Oid relation;
    std::int64_t changes;
    std::int64_t rows; // or LastAnalyze::unknown_rows
    std::int64_t analyzed_counter;
    std::int64_t analyzed_rows;
    std::int64_t column_count;
};
struct SavedCounters {
    pg::Vector<SavedTable> tables;
    pg::Vector<SavedColumn> columns; // each table's in turn
};

// InvalidOid is every database.
SavedCounters copy_counters(Oid database);

} // namespace plancache::stats
