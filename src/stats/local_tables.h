// What this backend remembers about each table that it changes or plans on, so that counting reads no catalog.
#pragma once

#include "stats/shared_counters.h"

namespace plancache::stats {

struct PendingChanges;

// After an ERROR and until the rollback, the catalogs may not be read, and what is remembered has to do.
enum class Catalogs : bool { Unusable, Usable };

struct LocalColumn {
    ColumnCounter *counter;
    Bitmapset *inputs;    // of a stored generated column, numbered as by pull_varattnos()
    AttrNumber in_parent; // the same column of the partitioned table
};

// Stays in place until the transaction ends.
struct LocalTable {
    Oid relation;
    Oid parent;      // of a partition
    bool is_current; // nothing has been invalidated since the catalogs were read
    bool is_tracked;
    bool is_temporary;
    bool is_partitioned;
    bool knows_partitions;
    bool knows_parent_columns;
    bool knows_generated_columns;

    PendingChanges *pending; // this transaction's, innermost first
    std::int64_t own_rows;   // its part of TableCounters::uncommitted_rows

    TableCounters *shared;
    std::uint64_t serial;
    std::uint64_t refused_in; // the transaction that last found no room for it
    std::span<LocalColumn> columns;

    // Null if the table is not tracked, or there is no room.
    TableCounters *counters(Catalogs catalogs) {
        return shared != nullptr && shared->serial == serial ? shared : attach(catalogs);
    }
    // Call counters() first.
    ColumnCounter *counter(AttrNumber number, Catalogs catalogs);
    LocalColumn &column(AttrNumber number);

    // Null for a table that is not a partition, or whose parent is not remembered.
    [[nodiscard]] LocalTable *parent_table(Catalogs catalogs) const;

    // Remembers the table's ancestors and its partitions, for a statement that fails half way.
    void learn_family();
    // Fills in `in_parent`, here and in the ancestors. `descriptor` is this table's, or null.
    void learn_parent_columns(TupleDesc descriptor);
    // Fills in `inputs`. Reads no catalog.
    void learn_generated_columns(TupleDesc descriptor);

private:
    TableCounters *attach(Catalogs catalogs);
    void learn_partitions();
};

LocalTable &local_table(Oid relation);

// The same for a reader of counters, who has no use for `parent`. Finding that takes scans of pg_inherits.
LocalTable &table_without_parent(Oid relation);

// Null if nothing is remembered; what is may be out of date. Raises no error.
LocalTable *remembered_table(Oid relation);

inline LocalTable *local_table(Oid relation, Catalogs catalogs) {
    return catalogs == Catalogs::Usable ? &local_table(relation) : remembered_table(relation);
}

// For a table whose row in pg_class is not yet visible.
LocalTable &new_local_table(Relation relation);

// Call between transactions. Raises no error.
void trim_local_tables();

} // namespace plancache::stats
