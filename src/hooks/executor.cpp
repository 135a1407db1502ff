#include "hooks/executor.h"

#include "cache/execution.h"
#include "cache/kept_plans.h"
#include "hooks/explain.h"
#include "hooks/planner.h"
#include "pg/compat.h"
#include "pg/hooks.h"

namespace plancache::hooks {
namespace {

ExecutorStart_hook_type next_start;
ExecutorRun_hook_type next_run;
ExecutorEnd_hook_type next_end;

[[gnu::hot]] void start(QueryDesc *query, int flags) {
    pg::notice_executor_start();
    validity::note_query_run(query->plannedstmt);
    if (settings.explain)
        notice_explained_plan(query);
    if (const std::optional<cache::Mark> mark = cache::Mark::of(query->plannedstmt))
        cache::note_start(query, *mark, flags);
    next_start(query, flags);
}

[[gnu::hot]] void run(EXECUTOR_RUN_PARAMETERS) {
    const std::optional<cache::Mark> mark = cache::Mark::of(query->plannedstmt);
    if (const cache::Ticket *ticket = mark ? mark->ticket() : nullptr; mark && ticket != nullptr) {
        const cache::Run observed(query, *ticket);
        next_run(EXECUTOR_RUN_ARGUMENTS);
        observed.finish(query, *mark, next_planner());
    } else {
        next_run(EXECUTOR_RUN_ARGUMENTS);
    }
    if (query->estate->es_opened_result_relations != NIL) // before the triggers' and foreign keys' statements
        cache::poll_alarms();
}

[[gnu::hot]] void end(QueryDesc *query) {
    next_end(query);
    cache::poll_alarms();
}

} // namespace

void install_executor() {
    next_start = pg::chain(ExecutorStart_hook, start, standard_ExecutorStart);
    next_run = pg::chain(ExecutorRun_hook, run, standard_ExecutorRun);
    next_end = pg::chain(ExecutorEnd_hook, end, standard_ExecutorEnd);
}

} // namespace plancache::hooks
