// The plancache.* settings.
#pragma once

#include "pg/server.h"
#include "rules/thresholds.h"

namespace plancache {

enum class Parameterization : int { Off, Simple, Forced, Auto };
enum class AutoStatistics : int { Off, Sync, Async, Auto };
enum class Verify : int { Off, Sample, Always };
enum class Timing : int { None, Top, All };
enum class Tuning : int { Off, Recommend, On };

// The server stores an enum setting as an int.
template <typename Enum>
struct EnumSetting {
    int value;

    [[nodiscard]] Enum get() const { return static_cast<Enum>(value); }
    bool operator==(Enum other) const { return get() == other; }
};

struct Settings {
    bool enabled;
    bool optimize_for_adhoc;
    bool recompile;
    bool explain;
    bool trace;
    bool log_recompiles;
    bool debug_round_trip;
    bool execution_contexts;
    bool query_store;
    bool save;
    bool debug_regress;
    int max_memory_kb;
    int local_memory_kb;
    int query_store_max_size_kb;
    int query_store_retention_s;
    int tuning_retry_interval_s;
    EnumSetting<Parameterization> parameterization;
    EnumSetting<rules::ThresholdMode> threshold;
    EnumSetting<AutoStatistics> auto_update_statistics;
    EnumSetting<Timing> track_timing;
    EnumSetting<Verify> verify;
    EnumSetting<Tuning> automatic_tuning;
};

extern Settings settings;

void define_settings();

} // namespace plancache
