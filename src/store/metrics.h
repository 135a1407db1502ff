// The figures in plancache.counters that only ever count up.
#pragma once

#include "pg/server.h"

namespace plancache::store {

enum class Metric : std::uint8_t {
    CacheHits,
    CacheMisses,
    Compilations,
    Skips, // each is also a miss and a compilation
    Recompilations,
    SafeAutoParams,
    UnsafeAutoParams,
    FailedAutoParams,
    AutoStats,
    Evictions,
    Audits,
    AuditMismatches,
    SavedMicroseconds,
};
constexpr std::size_t metric_count = static_cast<std::size_t>(Metric::SavedMicroseconds) + 1;

void reserve_metrics();
void count(Metric metric, std::int64_t amount = 1);
std::int64_t total(Metric metric);
void reset_metrics();

} // namespace plancache::store
