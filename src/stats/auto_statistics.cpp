#include "stats/auto_statistics.h"

#include "pg/catalog_rows.h"
#include "pg/clocks.h"
#include "pg/settings.h"
#include "stats/analyze.h"
#include "stats/counters.h"
#include "stats/requests.h"
#include "stats/row_counts.h"
#include "stats/table_options.h"
#include "stats/tally.h"
#include "store/logs.h"
#include "store/metrics.h"

namespace plancache::stats {
namespace {

constexpr std::int64_t nanoseconds_between_requests = 10'000'000'000;

// One table of a compilation.
struct Subject {
    LocalTable &table;
    TableCounters &counters;
    TableOptions options;
    rules::TableKind kind;

    [[nodiscard]] bool reaches_threshold(std::int64_t changes, std::int64_t rows, rules::ThresholdMode mode) const {
        return changes > 0 && changes >= rules::recompile_threshold(rows, kind, mode).value_or(no_alarm);
    }
};

// Statistics that are older than the counters are taken to date from when counting began.
bool is_missing(const Subject &subject, ColumnCounter &counter, bool inherited) {
    const std::uint8_t which = inherited ? ColumnCounter::inherited_statistics : ColumnCounter::own_statistics;
    if ((counter.examined & which) != 0)
        return false;
    if (!pg::with_statistics(subject.table.relation, counter.number, inherited, [](HeapTuple) {}))
        return true;
    if (counter.mark.rows == Mark::unknown_rows)
        counter.mark.rows = visible_rows(subject.table, subject.counters);
    counter.examined |= which;
    return false;
}

// An ANALYZE does not see the rows of other open transactions, although the counter at its mark includes them. So
// statistics are also old once the visible rows have moved; by the classic threshold, which sampling errors stay under.
bool is_old(const Subject &subject, const ColumnCounter &counter, std::int64_t rows) {
    const std::int64_t marked_rows = counter.mark.rows;
    return subject.reaches_threshold(subject.counters.colmodctr(counter) - counter.mark.counter, marked_rows,
                                     settings.threshold.get()) ||
           subject.reaches_threshold(std::abs(rows - marked_rows), marked_rows, rules::ThresholdMode::Classic);
}

// Analyzing an empty table gives no statistics, and only stops the planner from assuming that it will grow. The row
// count of a parent by plain inheritance leaves out its children.
bool is_due(const Subject &subject, ColumnCounter &counter, bool inherited) {
    const bool is_partitioned = subject.table.is_partitioned;
    const std::int64_t rows = visible_rows(subject.table, subject.counters);
    if (rows == 0 && (is_partitioned || !inherited))
        return false;
    return is_missing(subject, counter, inherited || is_partitioned) ||
           (!subject.options.read_only && is_old(subject, counter, rows));
}

// Returns whether the worker has to be told.
bool mark_as_wanted(const Subject &subject, ColumnCounter &counter) {
    const std::int64_t now = pg::monotonic_nanoseconds();
    if (counter.is_wanted && now < subject.counters.ask_after)
        return false;
    counter.is_wanted = true;
    subject.counters.ask_after = now + nanoseconds_between_requests;
    return true;
}

// Returns whether the column is for this backend to analyze. Otherwise its table may be added to `for_worker`.
bool review(const Column &column, bool keep_plan, pg::Vector<Oid> &for_worker) {
    LocalTable &table = local_table(column.relation);
    TableCounters *counters = counters_with_rows(table);
    if (counters == nullptr)
        return false;
    const Subject subject{table, *counters, table_options(column.relation),
                          table.is_temporary && !keep_plan ? rules::TableKind::Temporary : rules::TableKind::Permanent};
    if (!subject.options.auto_stats || subject.options.table_variable)
        return false;
    ColumnCounter *counter = table.counter(column.number, Catalogs::Usable);
    if (counter == nullptr || !is_due(subject, *counter, column.inherited))
        return false;

    if (!table.is_temporary && mark_as_wanted(subject, *counter))
        for_worker.add_unique(column.relation);
    return false;
}

} // namespace

bool may_analyze_here() {
    return false;
}

pg::Vector<Column> review_statistics(std::span<const Column> columns, bool keep_plan) {
    if (settings.auto_update_statistics == AutoStatistics::Off || !is_counting())
        return {};

    pg::Vector<Column> due;
    pg::Vector<Oid> for_worker;
    for (const Column &column : columns)
        if (review(column, keep_plan, for_worker))
            due.add(column);
    for (const Oid relation : for_worker) // only now, or it might start with half of the columns
        request_analysis(relation);
    return due;
}

bool refresh_statistics(std::span<Column>) {
    return false;
}

} // namespace plancache::stats
