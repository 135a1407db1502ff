#include "stats/sampler.h"

#include "pg/clocks.h"
#include "pg/compat_stats.h"
#include "pg/errors.h"
#include "pg/nodes.h"
#include "pg/roles.h"
#include "stats/amendments.h"
#include "stats/analyze.h"
#include "stats/counters.h"
#include "stats/planner_input.h"
#include "stats/sampled_rows.h"
#include "stats/samples.h"
#include "stats/shared_samples.h"
#include "store/logs.h"
#include "store/metrics.h"

namespace plancache::stats {
namespace {

using pg::ColumnStatistics;

// Statistics from fewer rows than this would be guesses, unless those are all the rows that there are.
constexpr int fewest_rows = 30;
constexpr std::size_t largest_statistics = std::size_t{128} * 1024;

// Gathers the samples in the current memory context. They are kept only once nothing can fail any more.
class Sampler {
public:
    Sampler(const TableView &table, const SampleOrder &order, const SampleTerms &terms)
        : table_(table), order_(order), terms_(terms), changes_(choose_changes()) {}

    pg::Vector<Sample> samples;
    bool has_news = false;

    [[nodiscard]] Lifetime lifetime() const {
        if (terms_.is_for_explain)
            return Lifetime::Planning;
        if (table_.is_temporary())
            return table_.counters()->empties_at_commit ? Lifetime::Transaction : Lifetime::Backend;
        return changes_ == Changes::WithOwn ? Lifetime::Transaction : Lifetime::Shared;
    }

    void run() {
        // Progress is read before the rows, so that a change in between makes the sample look older and never newer.
        pg::Vector<Sample> blanks;
        for (const Want &want : order_.columns)
            blanks.add(blank_sample(want.number));
        const Sample size = blank_sample(row_count);

        for (std::size_t index = 0; index < blanks.size(); ++index) {
            if (index > 0 && pg::monotonic_nanoseconds() > terms_.deadline)
                break;
            const FormData_pg_attribute column = pg::attribute_row(order_.relation, order_.columns[index].number);
            if (order_.columns[index].only_new_values)
                search_new_values(column, blanks[index]);
            else
                replace_statistics(column, blanks[index], size);
        }
        if (has_replaced_ && !table_.is_partitioned())
            add_row_count(size);
    }

    // The columns are not due again until a threshold has been crossed.
    void give_up() {
        samples = {};
        has_news = false;
        for (const Want &want : order_.columns)
            samples.add(blank_sample(want.number));
    }

private:
    // A few changes of its own do not keep a transaction from taking a sample for everybody, which leaves them out.
    [[nodiscard]] Changes choose_changes() const {
        Relation opened = relation_open(order_.relation, NoLock);
        const bool is_private = table_.is_temporary() || pg::has_uncommitted_storage(opened);
        relation_close(opened, NoLock);
        const auto has_many_own_changes = [&](const Want &want) {
            const Progress committed = table_.progress(want.number, Changes::Committed);
            const Progress own = table_.progress(want.number);
            return table_.counters() != nullptr &&
                   (own.changes - committed.changes >= rules::changes_worth_a_search || table_.is_old(committed, own));
        };
        return is_private || std::ranges::any_of(order_.columns, has_many_own_changes) ? Changes::WithOwn
                                                                                       : Changes::Committed;
    }

    [[nodiscard]] Sample blank_sample(AttrNumber number) const {
        const Column column{order_.relation, number, table_.is_partitioned()};
        const Progress now = table_.progress(number, changes_);
        return {.column = column,
                .definition = definition_stamp(column),
                .basis = now,
                .searched_at = now.changes,
                .table_rows = now.rows,
                .sampled_at = GetCurrentTimestamp()};
    }

    [[nodiscard]] SampledRows read_rows(std::int64_t last_rows) const {
        return {order_.relation,
                order_.partitions,
                {terms_.size.pages, terms_.size.rows, changes_ == Changes::WithOwn, terms_.deadline, last_rows}};
    }

    const SampledRows &all_rows() {
        if (!all_rows_)
            all_rows_.emplace(read_rows(-1));
        return *all_rows_;
    }

    // The counters are exact unless they began from an estimate, so they stand where the sample does not refute them.
    // Otherwise the sample corrects them as far as it is sure: it may have missed all the rows of a bloated table.
    [[nodiscard]] double table_rows(const Sample &size) {
        const SampledRows &rows = all_rows();
        const auto counted = static_cast<double>(size.basis.rows);
        const bool is_plausible = std::abs(counted - rows.population()) <= 3 * rows.uncertainty() + counted / 10;
        if (table_.counters() != nullptr && rows.uncertainty() > 0 && is_plausible)
            return counted;
        return std::clamp(counted, rows.population() - rows.uncertainty(), rows.population() + rows.uncertainty());
    }

    void add_row_count(Sample size) {
        size.table_rows = std::llround(table_rows(size));
        size.table_pages = all_rows().pages();
        size.rows_sampled = all_rows().count();
        samples.add(size);
    }

    // As many changes as it has added rows may have undone an amendment, as when a queue is drained.
    bool amend(Sample &sample, ColumnStatistics &known, const ColumnStatistics &sampled, Oid type, double share,
               double population) {
        const std::int64_t rows = std::llround(add_common_values(known, sampled, type, share, population));
        if (rows == 0)
            return false;
        sample.lapses_at =
            std::min(sample.lapses_at, sample.searched_at + std::max(rows, rules::changes_worth_a_search));
        set_statistics(sample, known);
        return true;
    }

    void set_statistics(Sample &sample, const ColumnStatistics &statistics) {
        const HeapTupleData *row = statistics.to_row(order_.relation, sample.column.number, sample.column.inherited);
        if (row->t_len > largest_statistics)
            return;
        sample.statistics = {reinterpret_cast<const char *>(row->t_data), row->t_len};
        sample.serial = next_sample_serial();
        has_news = true;
    }

    // Whether the statistics in pg_statistic come from more rows than the sample, and it does not refute them.
    bool are_still_good(const ColumnStatistics &known, const FormData_pg_attribute &column, const Sample &sample,
                        pg::Values values) {
        const Progress then = table_.progress_at_analyze(column.attnum);
        const std::int64_t changed = std::max(sample.basis.changes - then.changes, sample.basis.rows - then.rows);
        return is_consistent(known, column, values).value_or(2 * changed < sample.basis.rows);
    }

    void replace_statistics(const FormData_pg_attribute &column, Sample sample, const Sample &size) {
        const SampledRows &rows = all_rows();
        const double population = table_rows(size);
        const bool is_whole = rows.count() >= population;
        sample.rows_sampled = rows.count();
        const pg::Values values = rows.values_of(column);
        std::optional<ColumnStatistics> sampled;
        if (is_whole || rows.count() >= fewest_rows)
            sampled = pg::compute_statistics(column, values, population, sample.column.inherited);
        std::optional<ColumnStatistics> known = read_statistics(sample.column, nullptr);
        const bool is_better_known =
            known && !is_whole && table_.progress_at_analyze(column.attnum).rows > rows.count();

        if (sampled && is_better_known && are_still_good(*known, column, sample, values)) {
            sample.is_amendment = true;
            amend(sample, *known, *sampled, column.atttypid, 1, population);
        } else if (sampled) {
            if (is_better_known) {
                keep_rare_values(*sampled, *known, column.atttypid, rows.count(), population);
                if (!pg::declared_distinct(column, sample.column.inherited))
                    keep_distinct_count(*sampled, *known, population);
            } else if (!is_whole) {
                if (!column.attnotnull)
                    leave_room_for_nulls(*sampled, rules::missed_share(rows.count()));
                leave_room_for_unseen(*sampled, rules::missed_share(rows.count()));
            }
            set_statistics(sample, *sampled);
        }
        // The number of rows can be news even where their values are not.
        has_news = has_news || table_.is_old(table_.progress_at_analyze(row_count), size.basis);
        has_replaced_ = true;
        samples.add(sample);
    }

    // New rows are mostly at the table's end, where a sample of this size misses none of their common values. If they
    // have filled gaps instead, they can be found only when there are enough of them.
    void search_new_values(const FormData_pg_attribute &column, const Sample &blank) {
        const std::optional<Sample> earlier = current_sample(table_, blank.column);
        std::optional<ColumnStatistics> known = read_statistics(blank.column, earlier ? &*earlier : nullptr);
        if (!known)
            return;
        Sample sample = earlier.value_or(blank);
        if (!earlier) {
            sample.basis = table_.progress_at_analyze(column.attnum);
            sample.searched_at = sample.basis.changes;
        }
        const std::int64_t changes = blank.searched_at - std::exchange(sample.searched_at, blank.searched_at);
        sample.sampled_at = blank.sampled_at;
        sample.is_amendment = true;

        const auto population = static_cast<double>(std::max<std::int64_t>(blank.basis.rows, 1));
        const auto finds_any = [&](const SampledRows &rows) {
            sample.rows_sampled = rows.count();
            const auto sampled = pg::compute_statistics(column, rows.values_of(column), rows.population(), false);
            const double share = std::min(rows.population() / population, 1.0);
            return sampled && amend(sample, *known, *sampled, column.atttypid, share, population);
        };
        const bool are_enough = static_cast<double>(changes) * terms_.size.pages >= population;
        if ((table_.is_partitioned() || !finds_any(read_rows(changes))) && are_enough)
            finds_any(all_rows());
        samples.add(sample);
    }

    const TableView &table_;
    const SampleOrder &order_;
    const SampleTerms &terms_;
    Changes changes_;
    std::optional<SampledRows> all_rows_;
    bool has_replaced_ = false;
};

// A type's functions may be anybody's code, so they run as for ANALYZE. On a standby a conflict with recovery would end
// the whole session if it met a subtransaction, and there only types are sampled that merely compare values.
const ErrorData *run_guarded(Sampler &sampler, Oid relation) {
    const Oid owner = pg::class_row(relation).value_or(FormData_pg_class{}).relowner;
    const auto work = [&] { pg::as_role(owner, [&] { sampler.run(); }); };
    const ErrorData *error = nullptr;
    bool has_finished = false;
    pg::with_cleanup(
        [&] {
            if (RecoveryInProgress())
                work();
            else
                error = pg::attempt(work);
            has_finished = true;
        },
        [&] {
            if (!has_finished)
                pause_sampling(pause_name_of(relation));
        });
    return error;
}

const char *describe(Oid relation, std::span<const Sample> samples) {
    pg::Vector<AttrNumber> numbers;
    for (const Sample &sample : samples)
        if (sample.column.number != row_count)
            numbers.add(sample.column.number);
    std::ranges::sort(numbers);
    return describe_columns(relation, numbers.span());
}

bool sample_and_keep(const TableView &table, const SampleOrder &order, const SampleTerms &terms) {
    Sampler sampler(table, order, terms);
    const ErrorData *error = run_guarded(sampler, order.relation);
    if (error != nullptr) {
        sampler.give_up();
        // The message may quote rows that the client is not allowed to see.
        ereport(LOG_SERVER_ONLY, errcode(error->sqlerrcode),
                errmsg("pg_plancache could not sample %s: %s", describe(order.relation, sampler.samples.span()),
                       error->message));
    }
    for (const Sample &sample : sampler.samples)
        keep_sample(sample, sampler.lifetime());
    if (error == nullptr && !terms.is_for_explain) {
        store::count(store::Metric::AutoStats);
        if (settings.trace)
            store::trace(store::Event::AutoStats, 0, describe(order.relation, sampler.samples.span()));
    }
    return sampler.has_news;
}

} // namespace

bool take_samples(const SampleOrder &order, const SampleTerms &terms) {
    const std::optional<TableView> table = TableView::of(order.relation);
    if (!table)
        return false;
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache sampling", ALLOCSET_DEFAULT_MAXSIZE);
    const bool has_news = pg::in_context(context, [&] { return sample_and_keep(*table, order, terms); });
    MemoryContextDelete(context);
    return has_news;
}

std::uint64_t pause_name_of(Oid relation) {
    return rules::hash_of(MyDatabaseId, relation);
}

} // namespace plancache::stats
