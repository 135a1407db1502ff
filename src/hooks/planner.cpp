#include "hooks/planner.h"

#include "hooks/reentry.h"
#include "hooks/utility.h"
#include "local/entry_link.h"
#include "path/plan_cache.h"
#include "path/planning.h"
#include "pg/errors.h"
#include "pg/hooks.h"
#include "pg/nodes.h"
#include "pg/settings.h"
#include "stats/commands.h"
#include "validity/observation.h"

#include <dlfcn.h>

namespace plancache::hooks {
namespace {

planner_hook_type previous_planner;

PlannedStmt *plan(PLANNER_PARAMETERS);

[[gnu::cold, gnu::noinline]] bool is_known_to_only_read(planner_hook_type hook) {
    static planner_hook_type examined;
    static bool is_known;
    if (std::exchange(examined, hook) != hook) {
        Dl_info library{};
        is_known = dladdr(reinterpret_cast<void *>(hook), &library) != 0 &&
                   strstr(library.dli_fname, "/pg_stat_statements.") != nullptr;
    }
    return is_known;
}

// A hook that was installed after ours gets our result, and may change it.
bool may_be_scribbled_on() {
    return planner_hook != plan && !is_known_to_only_read(planner_hook);
}

[[gnu::cold, gnu::noinline]] PlannedStmt *copy_for_scribbling(const PlannedStmt *shared) {
    PlannedStmt *copy = pg::copy(shared);
    if (const std::optional<local::PlanLabel> label = local::PlanLabel::of(copy))
        label->clear(local::PlanLabel::IsBound);
    return copy;
}

// For a statement in a function that the planner is evaluating. If it has no table, what it calls is part of what
// the outer plan depends on. Otherwise it is not observed, for its tables are not the outer plan's.
[[gnu::cold, gnu::noinline]] PlannedStmt *plan_within_planning(const statement::Request &request) {
    validity::Observation *outer = validity::current_observation;
    if (request.query->rtable != NIL || request.query->hasSubLinks || request.query->cteList != NIL)
        validity::current_observation = nullptr;
    PlannedStmt *result = nullptr;
    pg::with_cleanup([&] { result = request.plan(); }, [&] { validity::current_observation = outer; });
    return result;
}

[[gnu::cold, gnu::noinline]] PlannedStmt *plan_with_samples_only(const statement::Request &request) {
    PlannedStmt *result = nullptr;
    as_cache_work([&] { result = path::plan_uncached(request); });
    return result;
}

[[gnu::hot, gnu::flatten]] PlannedStmt *plan(PLANNER_PARAMETERS) {
    statement::Request request{query,          source, cursor_options, parameters, next_planner(), query->stmt_location,
                               query->stmt_len};
    request.explain = PLANNER_EXPLAIN_STATE;
    validity::unassisted_query = nullptr;
    if (validity::current_observation != nullptr)
        return plan_within_planning(request);

    // A parallel operation can start no subtransaction, DDL plans while the catalogs are half changed, and logical
    // decoding sees those of the past.
    const bool is_possible =
        settings.enabled && !is_cache_at_work() && pg::can_attempt() && !HistoricSnapshotActive() && !IsBinaryUpgrade;
    bool is_cached = is_possible && !stats::is_inside_ddl;
    if (const Wrapping *wrapping = current_wrapping; wrapping != nullptr && wrapping->source == source) {
        request.location = wrapping->location;
        request.length = wrapping->length;
        request.is_plain_explain = !wrapping->will_run;
        if (is_possible && !wrapping->is_cached)
            return plan_with_samples_only(request);
        // An index adviser names its hypothetical indexes through this hook, and shows them to EXPLAIN alone.
        is_cached = is_cached && !(request.is_plain_explain && explain_get_index_name_hook != nullptr);
    }
    if (!is_cached)
        return request.plan();

    validity::notice_samples();
    bool is_shared = false;
    PlannedStmt *result = nullptr;
    as_cache_work([&] { result = path::get_plan(request, is_shared); });
    return is_shared && may_be_scribbled_on() ? copy_for_scribbling(result) : result;
}

} // namespace

void install_planner() {
    previous_planner = pg::chain(planner_hook, plan, standard_planner);
}

planner_hook_type next_planner() {
    return previous_planner;
}

} // namespace plancache::hooks
