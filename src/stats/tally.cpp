#include "stats/tally.h"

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
struct ColumnTally {
    ColumnTally *next;
    ColumnCounter *counter;
    std::int64_t updates;
};

struct Tally {
    LocalTable *table;
    Tally *outer; // the same table's, at a lower level
    Tally *next;  // another table's, at the same level
    int level;
    bool is_truncated; // the server's flag, when last seen
    Counts settled;
    std::int64_t rows;    // added to the row count
    std::int64_t changes; // added to all columns
    ColumnTally *columns;
};

namespace {

// The first tally of each nesting level, in TopTransactionContext.
pg::Vector<Tally *> levels;

Tally *&first_at(int level) {
    while (levels.size() < static_cast<std::size_t>(level))
        pg::in_context(TopTransactionContext, [] { levels.add(nullptr); });
    return levels[level - 1];
}

Tally *take_level(int level) {
    return static_cast<std::size_t>(level) <= levels.size() ? std::exchange(levels[level - 1], nullptr) : nullptr;
}

// Where the table's tally for `level` is, or belongs.
Tally *&link_at(LocalTable &table, int level) {
    Tally **link = &table.tally;
    while (*link != nullptr && (*link)->level > level)
        link = &(*link)->outer;
    return *link;
}

Tally *find_tally(LocalTable &table, int level) {
    Tally *tally = link_at(table, level);
    return tally != nullptr && tally->level == level ? tally : nullptr;
}

[[gnu::hot]] Tally &tally_at(LocalTable &table, int level) {
    Tally *&link = link_at(table, level);
    if (link == nullptr || link->level != level) {
        Tally *&first = first_at(level);
        void *memory = MemoryContextAlloc(TopTransactionContext, sizeof(Tally));
        first = link = new (memory) Tally{&table, link, first, level, false, {}, 0, 0, nullptr};
    }
    return *link;
}

ColumnTally *find_column_tally(const Tally &tally, const ColumnCounter *counter) {
    ColumnTally *column = tally.columns;
    while (column != nullptr && column->counter != counter)
        column = column->next;
    return column;
}

[[gnu::hot]] void tally_updates(Tally &tally, ColumnCounter *counter, std::int64_t updates) {
    if (ColumnTally *column = find_column_tally(tally, counter))
        column->updates += updates;
    else
        tally.columns = new (MemoryContextAlloc(TopTransactionContext, sizeof(ColumnTally)))
            ColumnTally{tally.columns, counter, updates};
}

// Allocates nothing, because the end of a subtransaction must not fail.
void move_column_tallies(Tally &from, Tally &to) {
    while (ColumnTally *column = from.columns) {
        from.columns = column->next;
        if (ColumnTally *same = find_column_tally(to, column->counter)) {
            same->updates += column->updates;
            pfree(column);
        } else {
            column->next = std::exchange(to.columns, column);
        }
    }
}

// The most that the tally has added to any one column.
std::int64_t largest_change(const Tally &tally) {
    std::int64_t updates = 0;
    for (const ColumnTally *column = tally.columns; column != nullptr; column = column->next)
        updates = std::max(updates, column->updates);
    return tally.changes + updates;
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
        Tally &tally = tally_at(*table, level);
        tally.changes += changes;
        counters->add_changes(changes);
        if (rows != 0) {
            tally.rows += rows;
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
    if (constraints != nullptr && constraints->has_generated_stored) {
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
                    tally_updates(tally_at(*table, level), column, updates);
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
[[gnu::cold, gnu::noinline]] void settle_truncation(Tally &tally, const PgStat_TableXactStatus &record,
                                                    Catalogs catalogs) {
    LocalTable &table = *tally.table;
    if (!tally.is_truncated) {
        const Counts missed = excess(
            {record.inserted_pre_truncdrop, record.updated_pre_truncdrop, record.deleted_pre_truncdrop}, tally.settled);
        add_to_all(&table, tally.level, missed.inserted + missed.updated + missed.deleted,
                   missed.inserted - missed.deleted, catalogs);
    }
    tally.is_truncated = true;
    tally.settled = {};
    if (TableCounters *counters = table.counters(catalogs)) {
        add_to_all(&table, tally.level, counters->current_rows(), -counters->rows, catalogs);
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

// Makes no tally, because an abort must not run out of memory.
void count_aborted(const PgStat_TableXactStatus &record) {
    const Oid relation = pg::relation_of(record.parent);
    LocalTable *table = remembered_table(relation);
    const Tally *tally = table != nullptr ? find_tally(*table, record.nest_level) : nullptr;
    const Counts rest = excess(counts_of(record), tally != nullptr ? tally->settled : Counts{});
    const std::int64_t changes = rest.inserted + rest.updated + rest.deleted;
    if (changes == 0)
        return;
    if (TableCounters *counters = table == nullptr ? find_table(MyDatabaseId, relation) : nullptr)
        counters->add_changes(changes);
    for (; table != nullptr; table = table->parent_table(Catalogs::Unusable))
        if (TableCounters *counters = table->counters(Catalogs::Unusable))
            counters->add_changes(changes);
}

// Removes the current level's tallies, and calls `finish` with each whose table still has counters.
template <typename Finish>
void finish_level(const Finish &finish) {
    const int level = GetCurrentTransactionNestLevel();
    for (Tally *tally = take_level(level); tally != nullptr; pfree(std::exchange(tally, tally->next))) {
        LocalTable &table = *tally->table;
        table.tally = tally->outer;
        table.own_rows -= tally->rows;
        if (table.shared != nullptr && table.shared->serial == table.serial)
            finish(*table.shared, *tally);
        while (tally->columns != nullptr)
            pfree(std::exchange(tally->columns, tally->columns->next));
    }
    if (level == 1)
        levels = {};
}

[[gnu::hot, gnu::noinline]] void commit_top_level() {
    finish_level([](TableCounters &counters, const Tally &tally) {
        if (tally.rows != 0)
            counters.uncommitted_rows -= tally.rows;
        if (tally.changes != 0)
            counters.committed_changes += tally.changes;
        for (const ColumnTally *column = tally.columns; column != nullptr; column = column->next)
            column->counter->committed_updates += column->updates;
        if (counters.empties_at_commit) [[unlikely]] {
            counters.committed_changes += counters.current_rows();
            counters.add_changes(counters.current_rows());
            counters.set_rows(0);
        } else if (!tally.table->is_temporary) {
            counters.announce_outcome(largest_change(tally));
        }
    });
}

} // namespace

[[gnu::hot]] bool has_unsettled_updates(Relation relation) {
    const PgStat_TableXactStatus *record = record_of(relation->pgstat_info);
    if (record == nullptr || record->tuples_updated == 0)
        return false;
    LocalTable *table = remembered_table(RelationGetRelid(relation));
    const Tally *tally = table != nullptr ? find_tally(*table, record->nest_level) : nullptr;
    return tally == nullptr || tally->settled.updated != record->tuples_updated;
}

[[gnu::hot, gnu::noinline]] void settle(const PgStat_TableStatus *status, const Assigned &assigned, Catalogs catalogs) {
    const PgStat_TableXactStatus *record = record_of(status);
    LocalTable *table = record != nullptr ? local_table(pg::relation_of(status), catalogs) : nullptr;
    if (table == nullptr || !table->is_tracked)
        return;

    Tally &tally = tally_at(*table, record->nest_level);
    Counts &settled = tally.settled;
    const Counts now = counts_of(*record);
    if (record->truncdropped && (!tally.is_truncated || now.inserted < settled.inserted ||
                                 now.updated < settled.updated || now.deleted < settled.deleted))
        settle_truncation(tally, *record, catalogs);

    Counts rest = excess(now, settled);
    if (assigned.kind == Assigned::Kind::Unsettled)
        rest.updated = 0;
    settled = {now.inserted, settled.updated + rest.updated, now.deleted};

    if (assigned.kind == Assigned::Kind::Listed && rest.updated > 0)
        add_to_assigned(table, tally.level, std::exchange(rest.updated, 0), assigned, catalogs);
    if (const std::int64_t changes = rest.inserted + rest.updated + rest.deleted; changes > 0)
        add_to_all(table, tally.level, changes, rest.inserted - rest.deleted, catalogs);
}

void settle_refreshed(Oid relation) {
    const PgStat_TableStatus *status = pg::pending_counts(relation);
    if (const PgStat_TableXactStatus *record = record_of(status))
        settle_truncation(tally_at(local_table(relation), record->nest_level), *record, Catalogs::Usable);
    settle(status, {Assigned::Kind::All}, Catalogs::Usable);
}

// The server is about to zero its counts as it does for a truncation, which this must not be taken for.
void settle_dropped(Oid relation) {
    const PgStat_TableStatus *status = pg::pending_counts(relation);
    settle(status, {Assigned::Kind::All}, Catalogs::Usable);
    const PgStat_TableXactStatus *record = record_of(status);
    if (record != nullptr && record->nest_level == GetCurrentTransactionNestLevel()) {
        Tally &tally = tally_at(local_table(relation), record->nest_level);
        tally.is_truncated = true;
        tally.settled = {};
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
    for (const Tally *tally = table.tally; tally != nullptr; tally = tally->outer) {
        const ColumnTally *updates = find_column_tally(*tally, column);
        sum += tally->changes + (updates != nullptr ? updates->updates : 0);
    }
    return sum;
}

// Follows AtEOSubXact_PgStat_Relations().
void commit_subtransaction_tallies() {
    const int level = GetCurrentTransactionNestLevel();
    for (Tally *next = take_level(level); next != nullptr;) {
        Tally *tally = std::exchange(next, next->next);
        Tally *outer = tally->outer;
        if (outer == nullptr || outer->level != level - 1) {
            tally->level = level - 1;
            tally->next = std::exchange(first_at(level - 1), tally);
            continue;
        }
        if (tally->is_truncated) {
            outer->is_truncated = true;
            outer->settled = {};
        }
        outer->settled.inserted += tally->settled.inserted;
        outer->settled.updated += tally->settled.updated;
        outer->settled.deleted += tally->settled.deleted;
        outer->rows += tally->rows;
        outer->changes += tally->changes;
        move_column_tallies(*tally, *outer);
        tally->table->tally = outer;
        pfree(tally);
    }
}

void commit_tallies() {
    if (!levels.empty())
        commit_top_level();
}

[[gnu::cold, gnu::noinline]] void prepare_tallies() {
    finish_level([](TableCounters &counters, const Tally &tally) {
        if (const std::int64_t changes = largest_change(tally); changes != 0 || tally.rows != 0)
            defer_outcome({counters.database, counters.relation, tally.rows, false, false, changes});
    });
}

[[gnu::cold, gnu::noinline]] void abort_tallies() {
    for (const PgStat_TableXactStatus *record = current_records(); record != nullptr; record = record->next)
        if (record_of(record->parent) != nullptr)
            count_aborted(*record);
    finish_level([](TableCounters &counters, const Tally &tally) {
        counters.uncommitted_rows -= tally.rows;
        counters.add_rows(-tally.rows);
        counters.announce_outcome(largest_change(tally));
    });
}

} // namespace plancache::stats
