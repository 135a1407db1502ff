// The figures in plancache.counters, summary and misses that only ever count up.
#pragma once

#include "store/reasons.h"

namespace plancache::store {

enum class Metric : std::uint8_t {
    CacheHits,
    SavedNanoseconds,    // the planning that hits have made needless
    OverheadNanoseconds, // what the planner's hook has spent beyond planning once
    Compilations,
    Recompilations,
    SafeAutoParams,
    UnsafeAutoParams,
    FailedAutoParams,
    AutoStats,
    Evictions,
    Audits,
    AuditMismatches,
    ContextHits,
    HistoryWriteFailures,
};
constexpr std::size_t metric_count = static_cast<std::size_t>(Metric::HistoryWriteFailures) + 1;

void reserve_metrics();
void count(Metric metric, std::int64_t amount = 1);
std::int64_t total(Metric metric);

void count(MissReason reason);
std::int64_t total(MissReason reason);
std::int64_t total_misses();

void reset_metrics();
TimestampTz metrics_reset_time(); // or that of the server's start

} // namespace plancache::store
