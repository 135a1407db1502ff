#include "stats/table_events.h"

#include "pg/compat_stats.h"
#include "stats/counters.h"
#include "stats/journal.h"
#include "stats/pending_changes.h"
#include "stats/row_counts.h"
#include "stats/statements.h"
#include "stats/table_options.h"

namespace plancache::stats {

void table_created(Oid relation, bool empties_at_commit) {
    Relation opened = RelationIdGetRelation(relation);
    if (opened == nullptr)
        return;
    LocalTable &table = new_local_table(opened);
    RelationClose(opened);
    if (!table.is_tracked)
        return;

    // pg_upgrade creates tables whose files it then replaces.
    journal_created_table(relation);
    if (IsBinaryUpgrade)
        return;
    if (TableCounters *counters = table.counters(Catalogs::Usable)) {
        counters->set_rows(0);
        counters->empties_at_commit = empties_at_commit;
    }
    watch_table(relation);
    delete_table_options(relation);
}

void table_about_to_be_dropped(Oid relation) {
    const LocalTable &table = local_table(relation);
    if (!table.is_tracked)
        return;
    settle_dropped(relation);
    // A partitioned table's own partitions are dropped before it.
    if (OidIsValid(table.parent) && !table.is_partitioned)
        count_partition_rows(table.parent, -table_rows(relation));
    journal_dropped_table(relation);
    if (!table.is_temporary)
        note_dropped_table(relation);
}

// Without a lock the table could be dropped meanwhile, and counters made for it then would never be removed.
void table_about_to_be_emptied(Oid relation) {
    watch_table(relation);
    if (ConditionalLockRelationOid(relation, AccessShareLock)) {
        counters_with_rows(local_table(relation));
        UnlockRelationOid(relation, AccessShareLock);
    }
    settle(pg::pending_counts(relation), {}, Catalogs::Usable);
}

void column_altered(Oid relation, AttrNumber number) {
    if (const TableCounters *counters = find_table(MyDatabaseId, relation))
        if (ColumnCounter *column = counters->find_column(number))
            column->was_examined = false;
}

// The hook runs before the command's own changes are visible. A partition that is being created is not visible at
// all, and has no rows.
void inheritance_altered(Oid child, Oid parent) {
    const std::optional<FormData_pg_class> row = pg::class_row(child);
    if (!row || !local_table(parent).is_partitioned || !local_table(child).is_tracked)
        return;
    const std::int64_t rows = table_rows(child);
    count_partition_rows(parent, row->relispartition ? -rows : rows);
}

} // namespace plancache::stats
