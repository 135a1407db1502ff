// When a plan that is still right has to be recompiled because the data has changed.
#pragma once

#include "pg/settings.h"
#include "stats/counters.h"
#include "stats/samples.h"
#include "store/reasons.h"
#include "validity/observation.h"

namespace plancache::validity {

// An interesting column, or the row count of a table that has none, as it was when the plan was compiled.
struct Watch {
    std::int64_t cardinality;
    std::int64_t snapshot;
    std::int64_t visible;     // the part of the snapshot that the compiling transaction could see
    std::uint64_t statistics; // their stamp
    stats::Column column;     // the number may be stats::row_count
    rules::TableKind kind;
    rules::ThresholdMode mode;
    bool is_counted;  // otherwise the table's size decides
    bool is_portable; // each call has a new table, and so new statistics

    // Nothing if thresholds do not apply to the table.
    [[nodiscard]] std::optional<std::int64_t> threshold() const;
};

// Nothing if a table cannot be tracked.
std::optional<std::span<Watch>> choose_watches(const Observation &observation, bool keep_plan,
                                               std::span<const Oid> portable_tables);

// Changes when the column is analyzed or sampled.
using stats::statistics_stamp;

// One backend's view of a plan's watches.
class Thresholds {
public:
    Thresholds() = default;
    Thresholds(std::span<const Watch> watches, MemoryContext context);
    void free();

    // The watched tables are locked. Reads the catalogs only after an invalidation.
    Cause check();

    // These read no catalog, and go by what the last check() found there.
    [[nodiscard]] Cause check_counters() const;
    [[nodiscard]] bool watches_statistics(std::uint32_t hash) const; // as in an invalidation message
    [[nodiscard]] bool needs_more_than_counters() const {
        return !items_.empty() && (goes_by_size_ || epoch_ != epoch());
    }
    void request_invalidations() const;

private:
    struct Item {
        Watch watch;
        std::optional<stats::Gauge> gauge;
        std::int64_t threshold; // zero if none
        std::uint32_t statistics_hash;
    };

    Cause read_catalogs();
    [[nodiscard]] Cause check_sizes() const;

    std::span<Item> items_;
    std::uint64_t epoch_ = 0;
    TimestampTz sized_at_ = 0;
    bool goes_by_size_ = false;
};

} // namespace plancache::validity
