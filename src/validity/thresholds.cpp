#include "validity/thresholds.h"

#include "pg/catalog_rows.h"
#include "rules/hash.h"
#include "stats/table_options.h"
#include "validity/dependencies.h"

namespace plancache::validity {
namespace {

bool thresholds_apply() {
    return settings.auto_update_statistics != AutoStatistics::Off;
}

Cause crossing(const Watch &watch, AttrNumber column, std::int64_t distance, std::int64_t threshold) {
    if (threshold == 0 || std::abs(distance) < threshold)
        return {};
    return {Reason::StatisticsChanged,
            watch.column.relation,
            column,
            std::abs(distance),
            threshold,
            column == stats::row_count ? "the row count crossed the threshold" : "modifications crossed the threshold"};
}

} // namespace

std::optional<std::int64_t> Watch::threshold() const {
    const stats::TableOptions options = stats::table_options(column.relation);
    if (options.read_only)
        return std::nullopt;
    return rules::recompile_threshold(cardinality, options.table_variable ? rules::TableKind::TableVariable : kind,
                                      mode);
}

std::optional<std::span<Watch>> choose_watches(const Observation &observation, bool keep_plan,
                                               std::span<const Oid> portable_tables) {
    pg::Vector<Watch> watches;
    pg::Vector<Oid> seen;
    for (const ObservedRelation &observed : observation.relations) {
        const Oid relation = observed.relation;
        if (seen.contains(relation))
            continue;
        seen.add(relation);

        const bool is_tracked = stats::is_tracked_kind(relation);
        const bool is_temporary = get_rel_persistence(relation) == RELPERSISTENCE_TEMP && !keep_plan;
        Watch watch{.cardinality = is_tracked ? stats::table_rows(relation) : 0,
                    .snapshot = 0,
                    .visible = 0,
                    .statistics = 0,
                    .column = {relation, stats::row_count, false},
                    .kind = !is_tracked    ? rules::TableKind::TableVariable
                            : is_temporary ? rules::TableKind::Temporary
                                           : rules::TableKind::Permanent,
                    .mode = settings.threshold.get(),
                    .is_counted = is_tracked && stats::is_counting(),
                    .is_portable = std::ranges::count(portable_tables, relation) > 0};

        const std::size_t first = watches.size();
        for (const stats::Column &column : observation.columns) {
            if (column.relation == relation) {
                watches.add(watch).column = column;
                watches[watches.size() - 1].statistics = statistics_stamp(column, observation.last_sample);
            }
        }
        if (watches.size() == first && is_tracked && !observed.with_children)
            watches.add(watch);

        for (Watch &added : watches.span().subspan(first)) {
            if (!added.is_counted)
                continue;
            const std::optional<stats::Gauge> gauge = stats::gauge(relation, added.column.number);
            if (!gauge)
                return std::nullopt;
            added.snapshot = gauge->read().value_or(0);
            added.visible = gauge->read_visible();
        }
    }
    return watches.span();
}

Thresholds::Thresholds(std::span<const Watch> watches, MemoryContext context) {
    if (!watches.empty())
        items_ = pg::in_context(context, [&] { return pg::make_array<Item>(watches.size()); });
    for (std::size_t index = 0; index < watches.size(); ++index)
        items_[index] = {watches[index], std::nullopt, 0, 0};
}

void Thresholds::free() {
    if (!items_.empty())
        pfree(items_.data());
    items_ = {};
}

Cause Thresholds::check() {
    if (items_.empty())
        return {};
    const std::uint64_t now = epoch();
    const bool was_invalidated = epoch_ != now;
    const Cause analyzed = was_invalidated ? read_catalogs() : Cause{};
    if (!analyzed)
        epoch_ = now;

    // A crossed threshold says more than the new statistics that it may have caused.
    if (const Cause cause = check_counters())
        return cause;
    if (analyzed || !goes_by_size_ || !thresholds_apply())
        return analyzed;

    // A table's size costs a system call.
    constexpr TimestampTz interval = USECS_PER_SEC / 1000;
    if (!was_invalidated && GetCurrentStatementStartTimestamp() - sized_at_ < interval)
        return {};
    const Cause resized = check_sizes();
    if (!resized)
        sized_at_ = GetCurrentStatementStartTimestamp();
    return resized;
}

[[gnu::cold, gnu::noinline]] Cause Thresholds::read_catalogs() {
    Cause analyzed;
    goes_by_size_ = false;
    for (Item &item : items_) {
        const Watch &watch = item.watch;
        const stats::Column &column = watch.column;
        item.threshold = watch.threshold().value_or(0);
        if (watch.is_counted && !(item.gauge && item.gauge->read()))
            item.gauge = stats::gauge(column.relation, column.number);
        goes_by_size_ = goes_by_size_ || (!watch.is_counted && item.threshold > 0);

        if (column.number == stats::row_count || watch.is_portable)
            continue;
        item.statistics_hash = GetSysCacheHashValue3(STATRELATTINH, ObjectIdGetDatum(column.relation),
                                                     Int16GetDatum(column.number), BoolGetDatum(column.inherited));
        if (!analyzed && statistics_stamp(column) != watch.statistics)
            analyzed = {.reason = Reason::StatisticsChanged,
                        .relation = column.relation,
                        .column = column.number,
                        .detail = "the column was analyzed or sampled"};
    }
    return analyzed;
}

Cause Thresholds::check_counters() const {
    if (!thresholds_apply())
        return {};
    for (const Item &item : items_) {
        const Watch &watch = item.watch;
        const std::optional<std::int64_t> current = item.gauge ? item.gauge->read() : std::nullopt;
        if (!item.gauge || !current)
            continue;
        const Cause counted = crossing(watch, watch.column.number, *current - watch.snapshot, item.threshold);
        // The counter does not move when a change that was open at the compilation ends, nor tell whose change it is.
        const Cause seen =
            crossing(watch, watch.column.number, item.gauge->read_visible() - watch.visible, item.threshold);
        if (!counted && !seen)
            continue;
        Cause cause = counted ? counted : seen;
        if (!counted)
            cause.detail =
                "the plan was made for rows that this transaction does not see, or without some that it does";
        cause.is_urgent = seen && (!counted || seen.modifications >= 2 * item.threshold);
        return cause;
    }
    return {};
}

[[gnu::cold, gnu::noinline]] Cause Thresholds::check_sizes() const {
    Oid previous = InvalidOid;
    for (const Item &item : items_) {
        const Watch &watch = item.watch;
        if (watch.is_counted || item.threshold == 0 ||
            std::exchange(previous, watch.column.relation) == watch.column.relation)
            continue;
        if (const Cause cause =
                crossing(watch, stats::row_count, stats::table_rows(previous) - watch.cardinality, item.threshold))
            return cause;
    }
    return {};
}

bool Thresholds::watches_statistics(std::uint32_t hash) const {
    return std::ranges::any_of(items_, [&](const Item &item) { return item.statistics_hash == hash; });
}

void Thresholds::request_invalidations() const {
    for (const Item &item : items_)
        if (item.gauge && item.threshold > 0 && thresholds_apply())
            item.gauge->request_invalidation(item.watch.snapshot, item.threshold);
}

} // namespace plancache::validity
