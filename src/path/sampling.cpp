#include "path/sampling.h"

#include "pg/clocks.h"
#include "pg/compat_stats.h"
#include "pg/errors.h"
#include "pg/plan_tree.h"
#include "pg/privileges.h"
#include "pg/settings.h"
#include "stats/auto_statistics.h"
#include "stats/counters.h"
#include "stats/planner_input.h"
#include "stats/requests.h"
#include "stats/table_view.h"
#include "validity/trivial_plan.h"

namespace plancache::path {
namespace {

using stats::ColumnUse;
using stats::SampleOrder;

constexpr std::int64_t millisecond = 1'000'000;

auto key_of(const ColumnUse &use) {
    return std::tuple(use.column.relation, use.column.number, use.column.inherited);
}

void note_condition(std::span<ColumnUse> uses, Oid relation, const RelOptInfo *rel, const RestrictInfo *condition) {
    Bitmapset *columns = nullptr;
    int member = 0;
    pull_varattnos(pg::node(condition->clause), rel->relid, &columns);
    if (condition->norm_selec < 0 || !bms_get_singleton_member(columns, &member))
        return;
    const auto key = std::tuple(relation, static_cast<AttrNumber>(member + FirstLowInvalidHeapAttributeNumber), false);
    const auto use = std::ranges::lower_bound(uses, key, {}, key_of);
    if (use == uses.end() || key_of(*use) != key)
        return;
    use->fewest_rows = std::min(use->fewest_rows, condition->norm_selec * rel->tuples);
    use->tests_for_null = use->tests_for_null || IsA(condition->clause, NullTest);
}

// Sorted, so that the columns of one table are together.
std::span<ColumnUse> find_uses(const validity::Observation &observation) {
    const auto uses = pg::make_array<ColumnUse>(observation.columns.size());
    std::ranges::transform(observation.columns, uses.begin(), [](const stats::Column &column) {
        return ColumnUse{column, std::numeric_limits<double>::infinity(), false};
    });
    std::ranges::sort(uses, {}, key_of);
    for (const validity::ObservedRelation &observed : observation.relations)
        if (const RelOptInfo *rel = observed.root->simple_rel_array[observed.index];
            rel != nullptr && !observed.with_children && !stats::may_stop_early(observed.root))
            for (const auto *condition : pg::each<RestrictInfo>(rel->baserestrictinfo))
                note_condition(uses, observed.relation, rel, condition);
    return uses;
}

// Sorted.
std::span<const Oid> tables_read_by(const PlannedStmt *plan) {
    pg::Vector<Oid> tables;
    pg::each_plan_node(plan, [&](const Plan *step) {
        if (const Oid table = validity::scanned_table(plan, step); OidIsValid(table))
            tables.add(table);
    });
    std::ranges::sort(tables);
    return tables.span();
}

// The leaves of a partitioned table, if the plan reads them all and none is to be left alone. A sample of some would
// mislead other statements, and the others are not locked. The walk stops at the first partition that was pruned.
bool find_leaves(Oid parent, std::span<const Oid> read, const validity::Observation &observation,
                 pg::Vector<Oid> &leaves) {
    check_stack_depth();
    if (std::ranges::count(observation.relations, parent, &validity::ObservedRelation::relation) == 0)
        return false;
    Relation opened = relation_open(parent, NoLock);
    const PartitionDescData *cached = RelationGetPartitionDesc(opened, true);
    const auto partitions = pg::copy_array(std::span(cached->oids, cached->nparts));
    const auto is_leaf = pg::copy_array(std::span(cached->is_leaf, cached->nparts));
    relation_close(opened, NoLock);
    for (std::size_t index = 0; index < partitions.size(); ++index) {
        const Oid partition = partitions[index];
        if (!is_leaf[index]) {
            if (!find_leaves(partition, read, observation, leaves))
                return false;
            continue;
        }
        const auto table = std::ranges::binary_search(read, partition) ? stats::TableView::of(partition) : std::nullopt;
        if (!table || !table->allows_statistics())
            return false;
        leaves.add(partition);
    }
    return true;
}

// Of very many tables, only those that hold a good part of the rows can make a difference.
void keep_the_largest(pg::Vector<SampleOrder> &orders) {
    if (orders.size() <= rules::most_sampled_tables)
        return;
    const auto rows_of = [](const SampleOrder &order) { return stats::table_rows(order.relation); };
    std::int64_t total = 0;
    for (const SampleOrder &order : orders)
        total += order.partitions.empty() ? rows_of(order) : 0;
    const auto is_minor = [&](const SampleOrder &order) { return rows_of(order) < total / rules::most_sampled_tables; };
    orders.truncate(std::min<std::size_t>(std::remove_if(orders.begin(), orders.end(), is_minor) - orders.begin(),
                                          rules::most_sampled_tables));
}

// Sync asks for a sample wherever the plan reads more than single rows.
bool can_pay(const PlannedStmt *plan, const validity::Observation &observation) {
    const double rows = validity::most_rows_handled(plan);
    if (settings.auto_update_statistics == AutoStatistics::Sync)
        return rows > 1;
    return rules::sample_can_pay(rows, static_cast<int>(observation.relations.size()));
}

// Sampling takes no more than a tenth of the time that a statement has left. Nothing if that is too little.
std::optional<std::int64_t> choose_deadline() {
    constexpr std::int64_t shortest = 5 * millisecond;
    constexpr std::int64_t longest = 50 * millisecond;
    std::int64_t allowed = longest;
    if (get_timeout_active(STATEMENT_TIMEOUT))
        allowed = std::min(allowed, (get_timeout_finish_time(STATEMENT_TIMEOUT) - GetCurrentTimestamp()) * 1000 / 10);
    return allowed >= shortest ? std::optional(pg::monotonic_nanoseconds() + allowed) : std::nullopt;
}

} // namespace

std::span<const SampleOrder> order_samples(const PlannedStmt *plan, const validity::Observation &observation,
                                           bool is_for_explain) {
    pg::Vector<SampleOrder> wanted;
    pg::Vector<Oid> for_worker;
    const auto is_denied = [&] { return pg::access_to_relations(plan) == pg::Access::Denied; };
    const bool may_ask_worker =
        settings.auto_update_statistics == AutoStatistics::Async && !is_for_explain && !is_denied();
    for (const ColumnUse &use : find_uses(observation)) {
        const std::optional<stats::Want> want = stats::review_column(use, may_ask_worker ? &for_worker : nullptr);
        if (!want)
            continue;
        if (wanted.empty() || wanted[wanted.size() - 1].relation != use.column.relation)
            wanted.add({use.column.relation, {}, {}});
        wanted[wanted.size() - 1].columns.add(*want);
    }
    for (const Oid relation : for_worker) // only now, or it might start with half of the columns
        stats::request_analysis(relation);
    if (wanted.empty() || !can_pay(plan, observation) || is_denied())
        return {};

    const std::span<const Oid> read = tables_read_by(plan);
    pg::Vector<SampleOrder> orders;
    for (const SampleOrder &order : wanted) {
        pg::Vector<Oid> leaves;
        if (std::ranges::binary_search(read, order.relation))
            orders.add(order);
        else if (get_rel_relkind(order.relation) == RELKIND_PARTITIONED_TABLE &&
                 find_leaves(order.relation, read, observation, leaves) && !leaves.empty())
            orders.add(order).partitions = leaves.span();
    }
    keep_the_largest(orders);
    return orders.span();
}

bool take_samples(std::span<const SampleOrder> orders, std::uint64_t statement, bool is_for_explain) {
    const std::optional<std::int64_t> deadline = choose_deadline();
    if (!deadline || stats::is_sampling_paused(statement))
        return false;
    const stats::SampleTerms terms{rules::sample_size(static_cast<int>(orders.size())), *deadline, is_for_explain};
    bool has_news = false;
    bool has_finished = false;
    pg::with_cleanup(
        [&] {
            for (const SampleOrder &order : orders)
                if (&order == orders.data() || pg::monotonic_nanoseconds() <= terms.deadline)
                    has_news |= stats::take_samples(order, terms);
            has_finished = true;
        },
        [&] {
            if (!has_finished) // its next call may have another temporary table
                stats::pause_sampling(statement);
        });
    validity::notice_samples();
    return has_news;
}

} // namespace plancache::path
