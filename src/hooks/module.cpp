// Loading the library.

#include "execution/kept_plans.h"
#include "history/corrections.h"
#include "history/forcing_failures.h"
#include "history/history_file.h"
#include "history/saved_plans.h"
#include "hooks/executor.h"
#include "hooks/launcher.h"
#include "hooks/objects.h"
#include "hooks/planner.h"
#include "hooks/plpgsql.h"
#include "hooks/transactions.h"
#include "hooks/utility.h"
#include "statement/options.h"
#include "store/admission_state.h"
#include "store/dropped_plans.h"
#include "store/entries.h"
#include "store/eviction.h"
#include "store/kept_plan_invalidation.h"
#include "store/metrics.h"
#include "store/mismatches.h"
#include "store/shared_memory.h"
#include "store/statement_totals.h"
#include "store/stubs.h"

extern "C" {
PG_MODULE_MAGIC;
PGDLLEXPORT void _PG_init(); // NOLINT(bugprone-reserved-identifier)
}

void _PG_init() { // NOLINT(bugprone-reserved-identifier)
    using namespace plancache;

    // Loaded later, the library only serves CREATE EXTENSION and restores.
    if (!process_shared_preload_libraries_in_progress)
        return;

    define_settings();
    statement::install_options();

    // What every statement touches lies together, on few pages.
    store::reserve_dropped_plans();
    store::reserve_metrics();
    store::reserve_kept_plan_invalidation();
    store::reserve_admission_state();
    history::reserve_corrections();
    store::reserve_entries();
    store::reserve_stubs();
    store::reserve_logs();
    store::reserve_statement_totals();
    store::reserve_mismatches();
    stats::reserve_counters();
    history::reserve_forcing_failures();
    history::reserve_records();
    history::reserve_history_file();
    history::reserve_saved_plans();
    stats::set_reclaimer(store::evict_one);
    store::install_shared_memory();

    validity::install_observer();
    validity::install_stamps();
    execution::install_kept_plans();

    hooks::install_executor();
    hooks::install_objects();
    hooks::install_planner();
    hooks::install_plpgsql();
    hooks::install_transactions();
    hooks::install_utility();
    hooks::register_launcher();
}
