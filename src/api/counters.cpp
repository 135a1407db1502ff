// The server-wide counters, and their reset.

#include "api/function.h"
#include "history/records.h"
#include "local/entry_link.h"
#include "store/admission_state.h"
#include "store/entries.h"
#include "store/metrics.h"
#include "store/mismatches.h"
#include "store/shared_memory.h"
#include "store/statement_totals.h"
#include "store/stubs.h"

using namespace plancache;

PLANCACHE_FUNCTION(plancache_counters_1_0) {
    using store::Metric;
    using store::total;
    api::Rows rows(fcinfo);
    local::publish_usage();
    const auto plans = std::ssize(store::list_entries());
    const auto stubs = std::ssize(store::list_stubs());
    const std::int64_t safe = total(Metric::SafeAutoParams);
    const std::int64_t unsafe = total(Metric::UnsafeAutoParams);
    const std::int64_t failed = total(Metric::FailedAutoParams);

    rows.add({"cache_hits", total(Metric::CacheHits)});
    rows.add({"cache_misses", store::total_misses()});
    rows.add({"compilations", total(Metric::Compilations)});
    rows.add({"recompilations", total(Metric::Recompilations)});
    rows.add({"auto_param_attempts", safe + unsafe + failed});
    rows.add({"safe_auto_params", safe});
    rows.add({"unsafe_auto_params", unsafe});
    rows.add({"failed_auto_params", failed});
    rows.add({"auto_stats", total(Metric::AutoStats)});
    rows.add({"evictions", total(Metric::Evictions)});
    rows.add({"entries", plans + stubs});
    rows.add({"stubs", stubs});
    rows.add({"bytes_used", static_cast<std::int64_t>(store::memory_used())});
    rows.add({"bytes_limit", static_cast<std::int64_t>(store::memory_limit())});
    rows.add({"planning_time_saved_ms", total(Metric::SavedNanoseconds) / 1'000'000});
    rows.add({"audits", total(Metric::Audits)});
    rows.add({"audit_mismatches", total(Metric::AuditMismatches)});
    rows.add({"context_hits", total(Metric::ContextHits)});
    rows.add({"query_store_bytes", static_cast<std::int64_t>(history::store_bytes())});
    rows.add({"query_store_write_failures", total(Metric::HistoryWriteFailures)});
    return 0;
}

PLANCACHE_FUNCTION(plancache_reset) {
    api::require_preload();
    local::publish_usage();
    store::reset_logs();
    store::reset_mismatches();
    store::reset_metrics();
    store::reset_statement_totals();
    store::reset_admission_state();
    PG_RETURN_VOID();
}
