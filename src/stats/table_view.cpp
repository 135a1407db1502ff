#include "stats/table_view.h"

#include "pg/catalog_rows.h"
#include "pg/settings.h"
#include "stats/counters.h"
#include "stats/journal.h"
#include "stats/pending_changes.h"
#include "stats/row_counts.h"
#include "stats/table_options.h"

namespace plancache::stats {

// On a standby the size of a partitioned table would have to be summed anew for each estimate.
std::optional<TableView> TableView::of(Oid relation) {
    if (relation < FirstUnpinnedObjectId)
        return std::nullopt;
    LocalTable &table = local_table(relation);
    if (!table.is_tracked)
        return std::nullopt;
    if (RecoveryInProgress())
        return table.is_partitioned ? std::nullopt : std::optional(TableView(table, nullptr));
    TableCounters *counters = is_counting() ? counters_with_rows(table) : nullptr;
    return counters != nullptr ? std::optional(TableView(table, counters)) : std::nullopt;
}

ColumnCounter *TableView::counter(AttrNumber column) const {
    return counters_ != nullptr && column != row_count ? table_->counter(column, Catalogs::Usable) : nullptr;
}

std::int64_t TableView::changes(const ColumnCounter *column, Changes which) const {
    return (column != nullptr ? counters_->committed(*column) : counters_->committed_changes.load()) +
           (which == Changes::WithOwn ? own_changes(*table_, column) : 0);
}

Progress TableView::progress(AttrNumber column, Changes which) const {
    if (counters_ == nullptr)
        return {0, estimate_rows(relation())};
    const std::int64_t left_out = which == Changes::WithOwn ? 0 : table_->own_rows;
    return {changes(counter(column), which), std::max<std::int64_t>(visible_rows(*table_, *counters_) - left_out, 0)};
}

// Statistics that are older than the counters are taken to date from when counting began, at the size in pg_class.
Progress TableView::progress_at_analyze(AttrNumber column) const {
    Progress last_analyze =
        counters_ != nullptr ? last_analyze_of(*counters_, counter(column)) : Progress{0, LastAnalyze::unknown_rows};
    if (last_analyze.rows == LastAnalyze::unknown_rows)
        last_analyze.rows = whole_rows(pg::class_row(relation()).value_or(FormData_pg_class{}).reltuples);
    return last_analyze;
}

std::int64_t TableView::changes_since_analyze(AttrNumber column) const {
    if (counters_ == nullptr)
        return 0;
    const ColumnCounter *own = counter(column);
    return changes(own, Changes::WithOwn) - last_analyze_of(*counters_, own).changes;
}

// The row count is compared by the classic threshold, which the error of an estimated count stays under.
bool TableView::is_old(Progress then, Progress now) const {
    const auto kind = is_temporary() ? rules::TableKind::Temporary : rules::TableKind::Permanent;
    const auto reaches = [&](std::int64_t distance, rules::ThresholdMode mode) {
        return distance != 0 && std::abs(distance) >= rules::recompile_threshold(then.rows, kind, mode);
    };
    return (reaches(now.changes - then.changes, settings.threshold.get()) ||
            reaches(now.rows - then.rows, rules::ThresholdMode::Classic)) &&
           !table_options(relation()).read_only;
}

bool TableView::allows_statistics() const {
    const TableOptions options = table_options(relation());
    if (options.table_variable || options.has_auto_stats)
        return !options.table_variable && options.auto_stats;
    Relation opened = RelationIdGetRelation(relation());
    if (opened == nullptr)
        return false;
    const auto *storage = is_partitioned() ? nullptr : reinterpret_cast<const StdRdOptions *>(opened->rd_options);
    const bool is_maintained = storage == nullptr || storage->autovacuum.enabled;
    RelationClose(opened);
    return is_maintained;
}

} // namespace plancache::stats
