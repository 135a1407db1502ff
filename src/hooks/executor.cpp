#include "hooks/executor.h"

#include "execution/contexts.h"
#include "execution/kept_plans.h"
#include "execution/runs.h"
#include "history/recording.h"
#include "hooks/explain.h"
#include "hooks/planner.h"
#include "hooks/reentry.h"
#include "path/substitution.h"
#include "pg/compat.h"
#include "pg/errors.h"
#include "pg/hooks.h"
#include "stats/statements.h"

namespace plancache::hooks {
namespace {

ExecutorStart_hook_type next_start;
ExecutorRun_hook_type next_run;
ExecutorFinish_hook_type next_finish;
ExecutorEnd_hook_type next_end;

// Returns what substitute_variant() does.
MemoryContext govern(QueryDesc *query, local::PlanLabel label, int flags) {
    execution::govern_start(query->plannedstmt, label);
    local::EntryLink *link = label.link();
    MemoryContext substitute = nullptr;
    if (link != nullptr && link->executions_to_look > 0 && !is_cache_at_work())
        as_cache_work([&] { substitute = path::substitute_variant(query, link, flags, next_planner()); });
    return substitute;
}

[[gnu::cold, gnu::noinline]] void examine(const QueryDesc *query, local::EntryLink *link) {
    if (!is_cache_at_work())
        as_cache_work([&] { path::examine_values(query, link, next_planner()); });
}

// A library that was loaded before ours would not be called for an execution with a context.
bool may_use_contexts() {
    return next_start == standard_ExecutorStart && next_end == standard_ExecutorEnd;
}

[[gnu::hot, gnu::flatten]] void start(QueryDesc *query, int flags) {
    pg::notice_executor_start();
    std::optional<local::PlanLabel> label = local::PlanLabel::of(query->plannedstmt);
    MemoryContext substitute =
        label && label->has(local::PlanLabel::MayBeKept) ? govern(query, *label, flags) : nullptr;
    if (substitute != nullptr)
        label = local::PlanLabel::of(query->plannedstmt);
    const bool is_rerun = label && label->has(local::PlanLabel::HasRun);
    if (label)
        execution::count_start(*label, flags);
    if (is_explaining())
        notice_explained_plan(query);
    if (!label || !may_use_contexts() || !execution::start_in_context(query, flags, *label, is_rerun))
        next_start(query, flags);
    if (substitute != nullptr)
        MemoryContextSetParent(substitute, query->estate->es_query_cxt);
}

// AFTER triggers fire in ExecutorFinish(), and so find the rows counted.
[[gnu::hot, gnu::noinline]] void run_writer(EXECUTOR_RUN_PARAMETERS) {
    stats::count_statement(query, [&] { next_run(EXECUTOR_RUN_ARGUMENTS); });
}

void run_and_measure(const QueryDesc *query, execution::Run &run, history::Recorder &recorder,
                     pg::Callback<void()> run_plan) {
    run.begin(recorder.is_active());
    pg::on_error(run_plan, [&] {
        run.fail();
        if (recorder.is_active())
            recorder.fail(run.measure(query));
    });
    const execution::Measurement measured = run.measure(query);
    if (recorder.is_active())
        recorder.finish(measured);
    run.finish(query, measured, [&](local::EntryLink *link) { examine(query, link); });
}

[[gnu::hot, gnu::flatten]] void run(EXECUTOR_RUN_PARAMETERS) {
    const bool is_writer = query->estate->es_opened_result_relations != NIL;
    stats::settle_watched();
    execution::Run measured_run(query);
    history::Recorder recorder(query, measured_run);
    const auto run_plan = [&] { (is_writer ? run_writer : next_run)(EXECUTOR_RUN_ARGUMENTS); };
    if (measured_run.link() != nullptr || recorder.is_active())
        run_and_measure(query, measured_run, recorder, run_plan);
    else
        run_plan();
    if (is_writer) // before the triggers' and foreign keys' statements
        execution::poll_invalidations();
}

[[gnu::cold, gnu::noinline]] void finish_writer(QueryDesc *query) {
    stats::count_statement(query, [query] { next_finish(query); });
}

// Writable CTEs that nothing has read to the end run here.
[[gnu::hot]] void finish(QueryDesc *query) {
    const auto finish_plan = [query] {
        (query->estate->es_auxmodifytables == NIL ? next_finish : finish_writer)(query);
    };
    if (history::awaits_triggers(query))
        history::record_with_triggers(query, finish_plan);
    else
        finish_plan();
}

[[gnu::hot, gnu::flatten]] void end(QueryDesc *query) {
    if (!execution::end_in_context(query))
        next_end(query);
    execution::poll_invalidations();
}

} // namespace

void install_executor() {
    next_start = pg::chain(ExecutorStart_hook, start, standard_ExecutorStart);
    next_run = pg::chain(ExecutorRun_hook, run, standard_ExecutorRun);
    next_finish = pg::chain(ExecutorFinish_hook, finish, standard_ExecutorFinish);
    next_end = pg::chain(ExecutorEnd_hook, end, standard_ExecutorEnd);
}

} // namespace plancache::hooks
