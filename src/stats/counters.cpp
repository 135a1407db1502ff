#include "stats/counters.h"

#include "stats/counter_file.h"
#include "stats/pending_changes.h"
#include "stats/prepared.h"
#include "stats/requests.h"
#include "stats/row_counts.h"
#include "stats/shared_samples.h"

namespace plancache::stats {

void reserve_counters() {
    reserve_shared_counters(restore_counters);
    reserve_prepared();
    reserve_requests();
    reserve_shared_samples();
}

std::optional<std::int64_t> Gauge::read() const {
    if (table_ == nullptr)
        return RecoveryInProgress() ? std::optional<std::int64_t>(0) : std::nullopt;
    const std::int64_t value = column_ != nullptr ? table_->colmodctr(*column_) : table_->current_rows();
    return table_->serial == serial_ ? std::optional(value) : std::nullopt;
}

std::int64_t Gauge::read_visible() const {
    if (table_ == nullptr)
        return 0;
    const LocalTable *own = has_own_changes() ? remembered_table(table_->relation) : nullptr;
    if (column_ != nullptr)
        return table_->committed(*column_) + (own != nullptr ? own_changes(*own, column_) : 0);
    return std::max<std::int64_t>(table_->rows - table_->uncommitted_rows + (own != nullptr ? own->own_rows : 0), 0);
}

// Should the block change hands meanwhile, its new table gets one needless invalidation.
void Gauge::request_invalidation(std::int64_t snapshot, std::int64_t distance) const {
    if (table_ == nullptr || table_->serial != serial_)
        return;
    const std::int64_t high = snapshot + std::min(distance, no_limit - snapshot);
    if (column_ != nullptr)
        table_->request_column_limit(*column_, high);
    else
        table_->request_rows_limits(snapshot - distance, high);
}

bool is_counting() {
    return pgstat_track_counts && !RecoveryInProgress();
}

bool is_tracked_kind(Oid relation) {
    return table_without_parent(relation).is_tracked;
}

std::optional<Gauge> gauge(Oid relation, AttrNumber column) {
    LocalTable &table = table_without_parent(relation);
    if (!table.is_tracked || column < 0)
        return std::nullopt;

    // A standby would never learn that a table has been dropped, so it keeps no counters.
    Gauge result;
    if (RecoveryInProgress())
        return result;

    result.table_ = column == row_count ? counters_with_rows(table) : table.counters(Catalogs::Usable);
    if (result.table_ == nullptr)
        return std::nullopt;
    result.serial_ = table.serial;
    if (column != row_count) {
        result.column_ = table.counter(column, Catalogs::Usable);
        if (result.column_ == nullptr)
            return std::nullopt;
    }
    return result;
}

std::int64_t table_rows(Oid relation) {
    LocalTable &table = table_without_parent(relation);
    const TableCounters *counters = is_counting() ? counters_with_rows(table) : nullptr;
    return counters != nullptr ? visible_rows(table, *counters) : estimate_rows(relation);
}

} // namespace plancache::stats
