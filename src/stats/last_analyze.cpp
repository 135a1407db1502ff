#include "stats/last_analyze.h"

#include "pg/catalog_rows.h"
#include "pg/compat_stats.h"
#include "pg/list.h"
#include "stats/journal.h"
#include "stats/pending_changes.h"
#include "stats/row_counts.h"

namespace plancache::stats {
namespace {

enum class Statistics : std::uint8_t { Missing, Old, New };

Statistics statistics_of(Oid relation, AttrNumber number, bool inherited, CommandId since) {
    Statistics found = Statistics::Missing;
    pg::with_statistics(relation, number, inherited, [&](HeapTuple row) {
        const bool is_new = TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(row->t_data)) &&
                            HeapTupleHeaderGetCmin(row->t_data) >= since;
        found = is_new ? Statistics::New : Statistics::Old;
    });
    return found;
}

// An ANALYZE sees the committed changes, and those of its own transaction. Without a column, this is the table's.
void record(const LocalTable &table, ColumnCounter *column, std::int64_t rows) {
    TableCounters &counters = *table.shared;
    const std::int64_t committed = column != nullptr ? counters.committed(*column) : counters.committed_changes.load();
    journal_analyze(counters, column, {committed + own_changes(table, column), rows});
}

void record_columns(LocalTable &table, std::span<const AttrNumber> numbers, std::int64_t rows) {
    for (const AttrNumber number : numbers)
        if (ColumnCounter *column = table.counter(number, Catalogs::Usable))
            record(table, column, rows);
}

// Spends no memory on columns that have no counter of their own.
void record_table(const LocalTable &table, std::int64_t rows) {
    record(table, nullptr, rows);
    for (ColumnCounter *column = table.shared->columns; column != nullptr; column = column->next)
        record(table, column, rows);
}

void notice_locked_table(Oid relation, CommandId since) {
    LocalTable &table = local_table(relation);
    const std::optional<FormData_pg_class> row = pg::class_row(relation);
    TableCounters *counters = table.counters(Catalogs::Usable);
    if (!row || counters == nullptr)
        return;

    pg::Vector<AttrNumber> analyzed;
    bool is_whole = true;
    for (AttrNumber number = 1; number <= row->relnatts; ++number) {
        Statistics found = statistics_of(relation, number, false, since);
        if (found != Statistics::New && row->relhassubclass)
            found = std::max(found, statistics_of(relation, number, true, since));
        if (found == Statistics::New)
            analyzed.add(number);
        else if (found == Statistics::Old || pg::wants_statistics(relation, number))
            is_whole = false;
    }

    // An ANALYZE that finds no rows writes no statistics.
    if (analyzed.empty() && row->reltuples != 0)
        return;
    const std::int64_t rows = whole_rows(row->reltuples);
    calibrate_rows(table, *counters, rows, 0);
    if (is_whole)
        record_table(table, rows);
    else
        record_columns(table, analyzed.span(), rows);
}

// pg_class is updated in place, which does not count as a write of this command.
void see_own_analyze() {
    GetCurrentCommandId(true);
    CommandCounterIncrement();
}

} // namespace

void record_analyzed(LocalTable &table, std::span<const AttrNumber> numbers, std::int64_t rows_before) {
    see_own_analyze();
    const std::optional<FormData_pg_class> row = pg::class_row(table.relation);
    TableCounters *counters = table.counters(Catalogs::Usable);
    if (!row || counters == nullptr)
        return;
    const std::int64_t rows = whole_rows(row->reltuples);
    calibrate_rows(table, *counters, rows, visible_rows(table, *counters) - rows_before);
    record_columns(table, numbers, rows);
}

void record_attempted(LocalTable &table, std::span<const AttrNumber> numbers) {
    if (const TableCounters *counters = table.counters(Catalogs::Usable))
        record_columns(table, numbers, visible_rows(table, *counters));
}

void notice_analyze(Oid relation, CommandId since) {
    see_own_analyze();
    for (const Oid member : pg::each_oid(find_all_inheritors(relation, NoLock, nullptr)))
        if (pg::holds_lock(member, ShareUpdateExclusiveLock))
            notice_locked_table(member, since);
}

[[gnu::cold, gnu::noinline]] void notice_any_analyze(CommandId since) {
    if (!TransactionIdIsValid(GetTopTransactionIdIfAny()))
        return;
    see_own_analyze();
    const LockData *locks = GetLockStatusData();
    for (const LockInstanceData &lock : std::span(locks->locks, locks->nelements))
        if (lock.pid == MyProcPid && lock.locktag.locktag_type == LOCKTAG_RELATION &&
            (lock.holdMask & LOCKBIT_ON(ShareUpdateExclusiveLock)) != 0)
            notice_locked_table(lock.locktag.locktag_field2, since);
}

} // namespace plancache::stats
