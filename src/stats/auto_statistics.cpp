#include "stats/auto_statistics.h"

#include "pg/clocks.h"
#include "pg/compat_stats.h"
#include "pg/nodes.h"
#include "pg/settings.h"
#include "stats/counters.h"
#include "stats/samples.h"
#include "stats/shared_samples.h"

namespace plancache::stats {
namespace {

constexpr std::int64_t nanoseconds_between_requests = 10'000'000'000;

// The column's stadistinct in pg_statistic, if it has a row there.
std::optional<float4> analyzed_distinct(const Column &column) {
    std::optional<float4> distinct;
    pg::with_statistics(column.relation, column.number, column.inherited,
                        [&](HeapTuple row) { distinct = pg::form_of<FormData_pg_statistic>(row).stadistinct; });
    return distinct;
}

std::optional<float4> sampled_distinct(const Sample &sample) {
    if (sample.statistics.empty())
        return analyzed_distinct(sample.column);
    const auto *row = reinterpret_cast<const HeapTupleHeaderData *>(sample.statistics.data());
    return reinterpret_cast<const FormData_pg_statistic *>(sample.statistics.data() + row->t_hoff)->stadistinct;
}

// The planner takes a table that was never vacuumed or analyzed to be growing. For a small permanent one that guess is
// safer than the truth, because a plan lasts for hundreds of new rows.
bool is_small_and_new(const TableView &table, std::int64_t rows, std::int64_t small) {
    return !table.is_temporary() && rows < small &&
           pg::class_row(table.relation()).value_or(FormData_pg_class{}).reltuples < 0;
}

// See run_guarded() for why a standby samples nothing that could fail. A type's own analyze function can: that of
// ranges subtracts their bounds.
bool is_safe_to_sample(const Column &column) {
    if (!RecoveryInProgress())
        return true;
    const Oid type = getBaseType(get_atttype(column.relation, column.number));
    bool has_own_function = true;
    pg::with_held(SearchSysCache1(TYPEOID, ObjectIdGetDatum(type)),
                  [&](HeapTuple row) { has_own_function = OidIsValid(pg::form_of<FormData_pg_type>(row).typanalyze); });
    return !has_own_function && (pg::is_builtin(type) || type_is_enum(type));
}

// In a column whose values are mostly different, a new one is estimated like any other.
std::optional<Want> find_want(const TableView &table, const ColumnUse &use) {
    const Column &column = use.column;
    const Progress now = table.progress(column.number);
    const std::optional<Sample> sample = current_sample(table, column);
    const std::optional<float4> distinct = sample ? sampled_distinct(*sample) : analyzed_distinct(column);
    const Progress then = sample ? sample->basis : table.progress_at_analyze(column.number);
    if (!sample && (!distinct || table.is_old(then, now))) {
        const bool is_left_alone = settings.auto_update_statistics != AutoStatistics::Sync &&
                                   is_small_and_new(table, now.rows, rules::base_threshold);
        return now.rows > 0 && !is_left_alone ? std::optional(Want{column.number, false}) : std::nullopt;
    }
    const std::int64_t unsearched = now.changes - (sample ? sample->searched_at : then.changes);
    if (distinct && (*distinct >= 0 || use.tests_for_null) && rules::changes_may_outweigh(unsearched, use.fewest_rows))
        return Want{column.number, true};
    return std::nullopt;
}

// An ANALYZE that runs beside a large open change finds few rows on many pages, or the reverse, and that density would
// mislead everybody once the change has ended. So the worker waits for it.
bool is_due_for_worker(const TableView &table, const Column &column, const ColumnCounter &counter) {
    const Progress now = table.progress(column.number, Changes::Committed);
    if (now.rows == 0 || is_small_and_new(table, now.rows, autovacuum_anl_thresh) ||
        table.is_old(now, {now.changes, table.counters()->current_rows()}))
        return false;
    if (!counter.was_examined && !analyzed_distinct(column))
        return true;
    return table.is_old(table.progress_at_analyze(column.number), now);
}

// The worker cannot see a temporary table, and for a partitioned one it would have to lock every partition at once.
bool is_within_reach_of_worker(const TableView &table) {
    return !table.is_temporary() && !table.is_partitioned();
}

// Returns whether the worker has to be told.
bool flag_for_worker(const TableView &table, const Column &column) {
    ColumnCounter *counter = table.counter(column.number);
    if (counter == nullptr || !is_due_for_worker(table, column, *counter) || !table.allows_statistics())
        return false;
    const std::int64_t now = pg::monotonic_nanoseconds();
    if (counter->is_wanted && now < table.counters()->ask_after)
        return false;
    counter->is_wanted = true;
    table.counters()->ask_after = now + nanoseconds_between_requests;
    return true;
}

} // namespace

bool may_sample() {
    return uses_samples() && (is_counting() || RecoveryInProgress());
}

// The counters of a parent by plain inheritance leave out its children, so the age of a sample of them all is unknown.
std::optional<Want> review_column(const ColumnUse &use, pg::Vector<Oid> *for_worker) {
    const Column &column = use.column;
    const std::optional<TableView> table = TableView::of(column.relation);
    if (!table || column.inherited != table->is_partitioned())
        return std::nullopt;
    if (settings.auto_update_statistics == AutoStatistics::Async && is_within_reach_of_worker(*table)) {
        if (for_worker != nullptr && flag_for_worker(*table, column))
            for_worker->add_unique(column.relation);
        return std::nullopt;
    }
    const std::optional<Want> want = find_want(*table, use);
    const bool is_allowed = want && table->allows_statistics() &&
                            pg::wants_statistics(column.relation, column.number) && is_safe_to_sample(column) &&
                            !is_sampling_paused(pause_name_of(column.relation));
    return is_allowed ? want : std::nullopt;
}

} // namespace plancache::stats
