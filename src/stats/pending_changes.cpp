#include "stats/pending_changes.h"

#include "pg/compat_stats.h"
#include "pg/list.h"
#include "stats/prepared.h"

namespace plancache::stats {

struct Counts {
    std::int64_t inserted;
    std::int64_t updated;
    std::int64_t deleted;
};

// The updates that count for one column alone.
struct PendingUpdates {
    PendingUpdates *next;
    ColumnCounter *counter;
    std::int64_t updates;
};

struct PendingChanges {
    LocalTable *table;
    PendingChanges *outer; // the same table's, at a lower level
    PendingChanges *next;  // another table's, at the same level
    int level;
    bool is_truncated; // the server's flag, when last seen
    Counts settled;
    std::int64_t rows;    // added to the row count
    std::int64_t changes; // added to all columns
    PendingUpdates *columns;
};

namespace {

// The first table's changes at each nesting level, in TopTransactionContext.
pg::Vector<PendingChanges *> levels;

PendingChanges *&first_at(int level) {
    while (levels.size() < static_cast<std::size_t>(level))
        pg::in_context(TopTransactionContext, [] { levels.add(nullptr); });
    return levels[level - 1];
}

PendingChanges *take_level(int level) {
    return static_cast<std::size_t>(level) <= levels.size() ? std::exchange(levels[level - 1], nullptr) : nullptr;
}

// Where the table's changes for `level` are, or belong.
PendingChanges *&link_at(LocalTable &table, int level) {
    PendingChanges **link = &table.pending;
    while (*link != nullptr && (*link)->level > level)
        link = &(*link)->outer;
    return *link;
}

PendingChanges *find_pending(LocalTable &table, int level) {
    PendingChanges *pending = link_at(table, level);
    return pending != nullptr && pending->level == level ? pending : nullptr;
}

[[gnu::hot]] PendingChanges &pending_at(LocalTable &table, int level) {
    PendingChanges *&link = link_at(table, level);
    if (link == nullptr || link->level != level) {
        PendingChanges *&first = first_at(level);
        void *memory = MemoryContextAlloc(TopTransactionContext, sizeof(PendingChanges));
        first = link = new (memory) PendingChanges{&table, link, first, level, false, {}, 0, 0, nullptr};
    }
    return *link;
}

PendingUpdates *find_pending_updates(const PendingChanges &pending, const ColumnCounter *counter) {
    PendingUpdates *column = pending.columns;
    while (column != nullptr && column->counter != counter)
        column = column->next;
    return column;
}

[[gnu::hot]] void add_pending_updates(PendingChanges &pending, ColumnCounter *counter, std::int64_t updates) {
    if (PendingUpdates *column = find_pending_updates(pending, counter))
        column->updates += updates;
    else
        pending.columns = new (MemoryContextAlloc(TopTransactionContext, sizeof(PendingUpdates)))
            PendingUpdates{pending.columns, counter, updates};
}

// Allocates nothing, because the end of a subtransaction must not fail.
void move_pending_updates(PendingChanges &from, PendingChanges &to) {
    while (PendingUpdates *column = from.columns) {
        from.columns = column->next;
        if (PendingUpdates *same = find_pending_updates(to, column->counter)) {
            same->updates += column->updates;
            pfree(column);
        } else {
            column->next = std::exchange(to.columns, column);
        }
    }
}

// The most that these changes have added to any one column.
std::int64_t largest_change(const PendingChanges &pending) {
    std::int64_t updates = 0;
    for (const PendingUpdates *column = pending.columns; column != nullptr; column = column->next)
        updates = std::max(updates, column->updates);
    return pending.changes + updates;
}

Counts counts_of(const PgStat_TableXactStatus &record) {
    return {record.tuples_inserted, record.tuples_updated, record.tuples_deleted};
}

Counts excess(const Counts &now, const Counts &settled) {
    return {std::max<std::int64_t>(now.inserted - settled.inserted, 0),
            std::max<std::int64_t>(now.updated - settled.updated, 0),
            std::max<std::int64_t>(now.deleted - settled.deleted, 0)};
}

// Adds `changes` to all columns and `rows` to the row count, of the table and its ancestors.
[[gnu::hot]] void add_to_all(LocalTable *table, int level, std::int64_t changes, std::int64_t rows, Catalogs catalogs) {
    for (; table != nullptr; table = table->parent_table(catalogs)) {
        TableCounters *counters = table->counters(catalogs);
        if (counters == nullptr)
            continue;
        PendingChanges &pending = pending_at(*table, level);
        pending.changes += changes;
        counters->add_changes(changes);
        if (rows != 0) {
            pending.rows += rows;
            table->own_rows += rows;
            counters->uncommitted_rows += rows;
            counters->add_rows(rows);
        }
    }
}

// Stores the assigned columns, and the generated columns that depend on them. Returns how many there are.
std::size_t list_columns(LocalTable &table, const Assigned &assigned, std::span<AttrNumber> numbers) {
    std::size_t count = 0;
    for (const int member : pg::each_member(assigned.columns))
        if (const int number = member + FirstLowInvalidHeapAttributeNumber; number > 0)
            numbers[count++] = static_cast<AttrNumber>(number);

    const TupleConstr *constraints = assigned.descriptor->constr;
    if (constraints != nullptr && pg::has_generated_columns(*constraints)) {
        table.learn_generated_columns(assigned.descriptor);
        for (const AttrDefault &definition : std::span(constraints->defval, constraints->num_defval))
            if (bms_overlap(table.column(definition.adnum).inputs, assigned.columns) &&
                !bms_is_member(definition.adnum - FirstLowInvalidHeapAttributeNumber, assigned.columns))
                numbers[count++] = definition.adnum;
    }
    return count;
}

[[gnu::hot]] void add_to_assigned(LocalTable *table, int level, std::int64_t updates, const Assigned &assigned,
                                  Catalogs catalogs) {
    std::array<AttrNumber, MaxHeapAttributeNumber> buffer;
    const std::span numbers(buffer.data(), list_columns(*table, assigned, buffer));

    for (TupleDesc descriptor = assigned.descriptor;; descriptor = nullptr) {
        if (TableCounters *counters = table->counters(catalogs)) {
            for (const AttrNumber number : numbers) {
                if (ColumnCounter *column = number > 0 ? table->counter(number, catalogs) : nullptr) {
                    add_pending_updates(pending_at(*table, level), column, updates);
                    counters->add_updates(*column, updates);
                }
            }
        }
        LocalTable *parent = table->parent_table(catalogs);
        if (parent == nullptr)
            return;
        if (catalogs == Catalogs::Usable)
            table->learn_parent_columns(descriptor);
        if (!table->knows_parent_columns)
            return add_to_all(parent, level, updates, 0, catalogs);
        for (AttrNumber &number : numbers)
            number = number > 0 ? table->column(number).in_parent : number;
        table = parent;
    }
}

// A truncation zeroes the server's counts. The first one in a subtransaction sets them aside; a later one shows only
// by the counts going down, so the table has to be settled before it is changed again.
[[gnu::cold, gnu::noinline]] void settle_truncation(PendingChanges &pending, const PgStat_TableXactStatus &record,
                                                    Catalogs catalogs) {
    LocalTable &table = *pending.table;
    if (!pending.is_truncated) {
        const Counts missed =
            excess({record.inserted_pre_truncdrop, record.updated_pre_truncdrop, record.deleted_pre_truncdrop},
                   pending.settled);
        add_to_all(&table, pending.level, missed.inserted + missed.updated + missed.deleted,
                   missed.inserted - missed.deleted, catalogs);
    }
    pending.is_truncated = true;
    pending.settled = {};
    if (TableCounters *counters = table.counters(catalogs)) {
        add_to_all(&table, pending.level, counters->current_rows(), -counters->rows, catalogs);
        counters->has_row_count = true;
    }
}

// The server's innermost record for a table that can have counters, or null.
PgStat_TableXactStatus *record_of(const PgStat_TableStatus *status) {
    return status != nullptr && pg::relation_of(status) >= FirstUnpinnedObjectId ? status->trans : nullptr;
}

// The server's records for the current subtransaction. One without a transaction ID has changed no row.
PgStat_TableXactStatus *current_records() {
    if (!TransactionIdIsValid(GetCurrentTransactionIdIfAny()))
        return nullptr;
    return pgstat_get_xact_stack_level(GetCurrentTransactionNestLevel())->first;
}

// Allocates nothing, because an abort must not run out of memory.
void count_aborted(const PgStat_TableXactStatus &record) {
    const Oid relation = pg::relation_of(record.parent);
    LocalTable *table = remembered_table(relation);
    const PendingChanges *pending = table != nullptr ? find_pending(*table, record.nest_level) : nullptr;
    const Counts rest = excess(counts_of(record), pending != nullptr ? pending->settled : Counts{});
    const std::int64_t changes = rest.inserted + rest.updated + rest.deleted;
    if (changes == 0)
        return;
    if (TableCounters *counters = table == nullptr ? find_table(MyDatabaseId, relation) : nullptr)
        counters->add_changes(changes);
    for (; table != nullptr; table = table->parent_table(Catalogs::Unusable))
        if (TableCounters *counters = table->counters(Catalogs::Unusable))
            counters->add_changes(changes);
}

// Removes the current level's changes, and calls `finish` with each whose table still has counters.
template <typename Finish>
void finish_level(const Finish &finish) {
    const int level = GetCurrentTransactionNestLevel();
    for (PendingChanges *pending = take_level(level); pending != nullptr;
         pfree(std::exchange(pending, pending->next))) {
        LocalTable &table = *pending->table;
        table.pending = pending->outer;
        table.own_rows -= pending->rows;
        if (table.shared != nullptr && table.shared->serial == table.serial)
            finish(*table.shared, *pending);
        while (pending->columns != nullptr)
            pfree(std::exchange(pending->columns, pending->columns->next));
    }
    if (level == 1)
        levels = {};
}

[[gnu::hot, gnu::noinline]] void commit_top_level() {
    finish_level([](TableCounters &counters, const PendingChanges &pending) {
        if (pending.rows != 0)
            counters.uncommitted_rows -= pending.rows;
        if (pending.changes != 0)
            counters.committed_changes += pending.changes;
        for (const PendingUpdates *column = pending.columns; column != nullptr; column = column->next)
            column->counter->committed_updates += column->updates;
        if (counters.empties_at_commit) [[unlikely]] {
            counters.committed_changes += counters.current_rows();
            counters.add_changes(counters.current_rows());
            counters.set_rows(0);
        } else if (!pending.table->is_temporary) {
            counters.announce_outcome(largest_change(pending));
        }
    });
}

} // namespace

[[gnu::hot]] bool has_unsettled_updates(Relation relation) {
    const PgStat_TableXactStatus *record = record_of(relation->pgstat_info);
    if (record == nullptr || record->tuples_updated == 0)
        return false;
    LocalTable *table = remembered_table(RelationGetRelid(relation));
    const PendingChanges *pending = table != nullptr ? find_pending(*table, record->nest_level) : nullptr;
    return pending == nullptr || pending->settled.updated != record->tuples_updated;
}

[[gnu::hot, gnu::noinline]] void settle(const PgStat_TableStatus *status, const Assigned &assigned, Catalogs catalogs) {
    const PgStat_TableXactStatus *record = record_of(status);
    LocalTable *table = record != nullptr ? local_table(pg::relation_of(status), catalogs) : nullptr;
    if (table == nullptr || !table->is_tracked)
        return;

    PendingChanges &pending = pending_at(*table, record->nest_level);
    Counts &settled = pending.settled;
    const Counts now = counts_of(*record);
    if (record->truncdropped && (!pending.is_truncated || now.inserted < settled.inserted ||
                                 now.updated < settled.updated || now.deleted < settled.deleted))
        settle_truncation(pending, *record, catalogs);

    Counts rest = excess(now, settled);
    if (assigned.kind == Assigned::Kind::Unsettled)
        rest.updated = 0;
    settled = {now.inserted, settled.updated + rest.updated, now.deleted};

    if (assigned.kind == Assigned::Kind::Listed && rest.updated > 0)
        add_to_assigned(table, pending.level, std::exchange(rest.updated, 0), assigned, catalogs);
    if (const std::int64_t changes = rest.inserted + rest.updated + rest.deleted; changes > 0)
        add_to_all(table, pending.level, changes, rest.inserted - rest.deleted, catalogs);
}

void settle_refreshed(Oid relation) {
    const PgStat_TableStatus *status = pg::pending_counts(relation);
    if (const PgStat_TableXactStatus *record = record_of(status))
        settle_truncation(pending_at(local_table(relation), record->nest_level), *record, Catalogs::Usable);
    settle(status, {Assigned::Kind::All}, Catalogs::Usable);
}

// The server is about to zero its counts as it does for a truncation, which this must not be taken for.
void settle_dropped(Oid relation) {
    const PgStat_TableStatus *status = pg::pending_counts(relation);
    settle(status, {Assigned::Kind::All}, Catalogs::Usable);
    const PgStat_TableXactStatus *record = record_of(status);
    if (record != nullptr && record->nest_level == GetCurrentTransactionNestLevel()) {
        PendingChanges &pending = pending_at(local_table(relation), record->nest_level);
        pending.is_truncated = true;
        pending.settled = {};
    }
}

void settle_all(Assigned::Kind updates) {
    for (const PgStat_TableXactStatus *record = current_records(); record != nullptr; record = record->next)
        settle(record->parent, {updates}, Catalogs::Usable);
}

void count_partition_rows(Oid parent, std::int64_t rows) {
    add_to_all(&local_table(parent), GetCurrentTransactionNestLevel(), std::abs(rows), rows, Catalogs::Usable);
}

bool has_own_changes() {
    return !levels.empty();
}

std::int64_t own_changes(const LocalTable &table, const ColumnCounter *column) {
    std::int64_t sum = 0;
    for (const PendingChanges *pending = table.pending; pending != nullptr; pending = pending->outer) {
        const PendingUpdates *updates = find_pending_updates(*pending, column);
        sum += pending->changes + (updates != nullptr ? updates->updates : 0);
    }
    return sum;
}

// Follows AtEOSubXact_PgStat_Relations().
void commit_subtransaction_changes() {
    const int level = GetCurrentTransactionNestLevel();
    for (PendingChanges *next = take_level(level); next != nullptr;) {
        PendingChanges *pending = std::exchange(next, next->next);
        PendingChanges *outer = pending->outer;
        if (outer == nullptr || outer->level != level - 1) {
            pending->level = level - 1;
            pending->next = std::exchange(first_at(level - 1), pending);
            continue;
        }
        if (pending->is_truncated) {
            outer->is_truncated = true;
            outer->settled = {};
        }
        outer->settled.inserted += pending->settled.inserted;
        outer->settled.updated += pending->settled.updated;
        outer->settled.deleted += pending->settled.deleted;
        outer->rows += pending->rows;
        outer->changes += pending->changes;
        move_pending_updates(*pending, *outer);
        pending->table->pending = outer;
        pfree(pending);
    }
}

void commit_changes() {
    if (!levels.empty())
        commit_top_level();
}

[[gnu::cold, gnu::noinline]] void prepare_changes() {
    finish_level([](TableCounters &counters, const PendingChanges &pending) {
        if (const std::int64_t changes = largest_change(pending); changes != 0 || pending.rows != 0)
            defer_outcome({counters.database, counters.relation, pending.rows, false, false, changes});
    });
}

[[gnu::cold, gnu::noinline]] void abort_changes() {
    for (const PgStat_TableXactStatus *record = current_records(); record != nullptr; record = record->next)
        if (record_of(record->parent) != nullptr)
            count_aborted(*record);
    finish_level([](TableCounters &counters, const PendingChanges &pending) {
        counters.uncommitted_rows -= pending.rows;
        counters.add_rows(-pending.rows);
        counters.announce_outcome(largest_change(pending));
    });
}

} // namespace plancache::stats
