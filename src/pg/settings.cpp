#include "pg/settings.h"

#include "rules/ticks.h"

namespace plancache {

Settings settings;

namespace {

template <typename Enum>
constexpr config_enum_entry choice(const char *name, Enum value, bool hidden = false) {
    return {name, static_cast<int>(value), hidden};
}

constexpr config_enum_entry no_more_choices{nullptr, 0, false};

constexpr std::array parameterization_choices{
    choice("off", Parameterization::Off),         choice("simple", Parameterization::Simple),
    choice("forced", Parameterization::Forced),   choice("auto", Parameterization::Auto),
    choice("false", Parameterization::Off, true), no_more_choices};
constexpr std::array threshold_choices{choice("classic", rules::ThresholdMode::Classic),
                                       choice("dynamic", rules::ThresholdMode::Dynamic), no_more_choices};
constexpr std::array statistics_choices{
    choice("off", AutoStatistics::Off),         choice("sync", AutoStatistics::Sync),
    choice("async", AutoStatistics::Async),     choice("auto", AutoStatistics::Auto),
    choice("false", AutoStatistics::Off, true), no_more_choices};
constexpr std::array verify_choices{choice("off", Verify::Off), choice("sample", Verify::Sample),
                                    choice("always", Verify::Always), choice("false", Verify::Off, true),
                                    no_more_choices};
constexpr std::array timing_choices{choice("none", Timing::None), choice("top", Timing::Top),
                                    choice("all", Timing::All), no_more_choices};
constexpr std::array tuning_choices{choice("off", Tuning::Off),       choice("recommend", Tuning::Recommend),
                                    choice("on", Tuning::On),         choice("false", Tuning::Off, true),
                                    choice("true", Tuning::On, true), no_more_choices};

void define_switch(const char *name, const char *description, bool &value, bool initial, GucContext context) {
    value = initial;
    DefineCustomBoolVariable(name, description, nullptr, &value, initial, context, 0, nullptr, nullptr, nullptr);
}

template <typename Enum>
void define_choice(const char *name, const char *description, EnumSetting<Enum> &setting, Enum initial,
                   const config_enum_entry *choices, GucContext context) {
    setting.value = static_cast<int>(initial);
    DefineCustomEnumVariable(name, description, nullptr, &setting.value, setting.value, choices, context, 0, nullptr,
                             nullptr, nullptr);
}

void define_size(const char *name, const char *description, int &kilobytes, int initial, int least,
                 GucContext context) {
    kilobytes = initial;
    DefineCustomIntVariable(name, description, nullptr, &kilobytes, initial, least, 512 * 1024 * 1024, context,
                            GUC_UNIT_KB, nullptr, nullptr, nullptr);
}

void define_duration(const char *name, const char *description, int &seconds, int initial) {
    seconds = initial;
    DefineCustomIntVariable(name, description, nullptr, &seconds, initial, 1, PG_INT32_MAX, PGC_SIGHUP, GUC_UNIT_S,
                            nullptr, nullptr, nullptr);
}

void define_history_settings() {
    define_switch("plancache.query_store", "Records plans and their executions in the Query Store.",
                  settings.query_store, true, PGC_SUSET);
    define_size("plancache.query_store_max_size", "Sets the size limit of the Query Store.",
                settings.query_store_max_size_kb, 16 * 1024, 64, PGC_SIGHUP);
    define_duration("plancache.query_store_retention", "Sets how long the Query Store keeps what it has recorded.",
                    settings.query_store_retention_s, 30 * SECS_PER_DAY);
    define_choice("plancache.automatic_tuning", "Selects what is done about a plan that has regressed.",
                  settings.automatic_tuning, Tuning::Recommend, tuning_choices.data(), PGC_USERSET);
    define_duration("plancache.tuning_retry_interval", "Sets the time after which a regressed plan is tried again.",
                    settings.tuning_retry_interval_s, SECS_PER_HOUR);
    define_switch("plancache.save", "Saves cached plans across clean restarts.", settings.save, true, PGC_SIGHUP);
}

} // namespace

void define_settings() {
    constexpr std::int64_t least_kb = 1024;
    constexpr std::int64_t largest_default_kb = 256 * least_kb;
    const std::int64_t default_kb =
        std::clamp(rules::pressure_limit(std::int64_t{NBuffers} * BLCKSZ) / 1024, least_kb, largest_default_kb);

    define_switch("plancache.enabled", "Reuses plans through the shared plan cache.", settings.enabled, true,
                  PGC_USERSET);
    define_size("plancache.max_memory", "Sets the shared memory reserved for the plan cache.", settings.max_memory_kb,
                static_cast<int>(default_kb), least_kb, PGC_POSTMASTER);
    define_size("plancache.local_memory", "Sets the memory for each backend's copies of cached plans.",
                settings.local_memory_kb, 8 * 1024, 0, PGC_USERSET);
    define_choice("plancache.parameterization", "Selects which literals become parameters.", settings.parameterization,
                  Parameterization::Auto, parameterization_choices.data(), PGC_USERSET);
    define_switch("plancache.optimize_for_adhoc", "Stores only a stub when a statement is first seen.",
                  settings.optimize_for_adhoc, true, PGC_USERSET);
    define_choice("plancache.threshold", "Selects the formula for recompilation thresholds.", settings.threshold,
                  rules::ThresholdMode::Classic, threshold_choices.data(), PGC_USERSET);
    define_choice("plancache.auto_update_statistics", "Selects where missing or old statistics are gathered.",
                  settings.auto_update_statistics, AutoStatistics::Auto, statistics_choices.data(), PGC_USERSET);
    define_choice("plancache.verify", "Selects the hits that are also planned afresh and compared.", settings.verify,
                  Verify::Sample, verify_choices.data(), PGC_USERSET);
    define_switch("plancache.execution_contexts", "Reuses the executor's state from one execution to the next.",
                  settings.execution_contexts, true, PGC_USERSET);
    define_switch("plancache.recompile", "Compiles every statement afresh and stores no plan.", settings.recompile,
                  false, PGC_USERSET);
    define_switch("plancache.explain", "Makes EXPLAIN say whether the plan came from the cache, and why not.",
                  settings.explain, false, PGC_USERSET);
    define_switch("plancache.trace", "Records what the cache does in plancache.events.", settings.trace, false,
                  PGC_SUSET);
    define_switch("plancache.log_recompiles", "Writes each recompilation to the server log.", settings.log_recompiles,
                  false, PGC_SUSET);
    define_choice("plancache.track_timing", "Selects the statements whose executions are timed.", settings.track_timing,
                  Timing::Top, timing_choices.data(), PGC_SUSET);
    define_switch("plancache.debug_round_trip", "Makes even a first execution run the shared copy of its plan.",
                  settings.debug_round_trip, false, PGC_USERSET);
    define_switch("plancache.debug_regress",
                  "Takes every new plan for a regression, and every correction for a success.", settings.debug_regress,
                  false, PGC_SUSET);
    define_history_settings();
    MarkGUCPrefixReserved("plancache");
}

} // namespace plancache
