#include "stats/marks.h"

#include "pg/compat_stats.h"
#include "pg/list.h"
#include "stats/journal.h"
#include "stats/row_counts.h"

namespace plancache::stats {
namespace {

enum class Statistics : std::uint8_t { Missing, Old, New };

Statistics statistics_of(Oid relation, AttrNumber number, bool inherited, CommandId since) {
    HeapTuple tuple =
        SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(relation), Int16GetDatum(number), BoolGetDatum(inherited));
    if (!HeapTupleIsValid(tuple))
        return Statistics::Missing;
    const bool is_new = TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(tuple->t_data)) &&
                        HeapTupleHeaderGetCmin(tuple->t_data) >= since;
    ReleaseSysCache(tuple);
    return is_new ? Statistics::New : Statistics::Old;
}

void mark_column(const LocalTable &table, const TableCounters &counters, ColumnCounter &column) {
    journal_mark(column.mark, &column);
    column.mark.set(counters.colmodctr(column), visible_rows(table, counters));
    column.examined = ColumnCounter::own_statistics | ColumnCounter::inherited_statistics;
    column.is_wanted = false;
}

// Spends no memory on columns that have no counter of their own.
void mark_table(LocalTable &table, TableCounters &counters) {
    journal_mark(counters.mark, nullptr);
    counters.mark.set(counters.changes, visible_rows(table, counters));
    for (ColumnCounter *column = counters.columns; column != nullptr; column = column->next)
        mark_column(table, counters, *column);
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
    if (!analyzed.empty() || row->reltuples == 0)
        note_analyzed_rows(table);
    if (is_whole && !analyzed.empty())
        mark_table(table, *counters);
    else
        mark_columns(table, analyzed.span());
}

// pg_class is updated in place, which does not count as a write of this command.
void see_own_analyze() {
    GetCurrentCommandId(true);
    CommandCounterIncrement();
}

} // namespace

void mark_columns(LocalTable &table, std::span<const AttrNumber> numbers) {
    if (const TableCounters *counters = table.counters(Catalogs::Usable))
        for (const AttrNumber number : numbers)
            if (ColumnCounter *column = table.counter(number, Catalogs::Usable))
                mark_column(table, *counters, *column);
}

void note_analyzed_rows(LocalTable &table) {
    see_own_analyze();
    const std::optional<FormData_pg_class> row = pg::class_row(table.relation);
    if (TableCounters *counters = table.counters(Catalogs::Usable); counters != nullptr && row && row->reltuples >= 0)
        calibrate_rows(table, *counters, whole_rows(row->reltuples));
}

void notice_analyze(Oid relation, CommandId since) {
    see_own_analyze();
    for (const Oid member : pg::each_oid(find_all_inheritors(relation, NoLock, nullptr)))
        if (pg::holds_lock(member, ShareUpdateExclusiveLock))
            notice_locked_table(member, since);
}

void notice_any_analyze(CommandId since) {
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
