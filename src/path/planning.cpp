#include "path/planning.h"

#include "path/admission.h"
#include "path/sampling.h"
#include "pg/clocks.h"
#include "pg/errors.h"
#include "pg/list.h"
#include "pg/nodes.h"
#include "rules/sql_text.h"
#include "statement/plan_shape.h"
#include "stats/auto_statistics.h"
#include "stats/samples.h"
#include "store/metrics.h"

namespace plancache::path {

PlannedStmt *run_planner(const statement::Request &request, const statement::Identity &identity, Query *query,
                         ParamListInfo parameters, validity::Observation &observation) {
    // MAXDOP counts the leader, and zero leaves only the server's limit.
    const int workers = max_parallel_workers_per_gather;
    const int degree = identity.hints != nullptr ? identity.hints->maxdop.value_or(-1) : -1;
    if (degree >= 0)
        max_parallel_workers_per_gather = degree > 0 ? degree - 1 : max_parallel_workers;

    PlannedStmt *plan = nullptr;
    validity::current_observation = &observation;
    pg::with_cleanup([&] { plan = request.plan(query, parameters); },
                     [&] {
                         validity::current_observation = nullptr;
                         if (degree >= 0)
                             max_parallel_workers_per_gather = workers;
                     });
    return plan;
}

namespace {

// INSERT ... VALUES estimates nothing, and its Query can be too large to copy for no purpose.
bool may_want_samples(const Query *query) {
    const auto is_read = [&](const RangeTblEntry *entry) {
        return entry->rtekind != RTE_VALUES && (entry->rtekind != RTE_RELATION || entry->inFromCl);
    };
    bool reads = query->commandType != CMD_INSERT || query->hasSubLinks || query->cteList != NIL;
    for (const auto *entry : pg::each<RangeTblEntry>(query->rtable))
        reads = reads || is_read(entry);
    return reads && stats::may_sample();
}

// For a statement that has not been identified.
std::uint64_t family_by_words(const statement::Request &request) {
    return rules::hash_of(MyDatabaseId, rules::fingerprint(request.text(), !standard_conforming_strings));
}

void plan_with_samples(const statement::Request &request, const statement::Identity &identity, bool thorough,
                       Planning &planning) {
    const auto plan = [&] {
        Query *query = pg::copy(request.query);
        planning.observation = {.thorough = thorough};
        const auto run = [&] {
            planning.plan = run_planner(request, identity, query, request.parameters, planning.observation);
        };
        const std::int64_t start = pg::monotonic_nanoseconds();
        if (thorough)
            planning.effort = Effort::of(run);
        else
            run();
        return pg::monotonic_nanoseconds() - start;
    };
    planning.planner_nanoseconds = plan();
    if (planning.observation.columns.empty() || !stats::may_sample())
        return;
    const bool is_for_explain = request.is_plain_explain;
    const auto orders = order_samples(planning.plan, planning.observation, is_for_explain);
    if (orders.empty())
        return;
    const std::uint64_t family = identity.key.family != 0 ? identity.key.family : family_by_words(request);
    const std::uint64_t name = sampling_name(family, orders);
    if (!is_worth_sampling(name))
        return;

    bool has_changed_plan = false;
    const std::int64_t start = pg::monotonic_nanoseconds();
    const auto improve = [&] {
        if (!take_samples(orders, family, is_for_explain))
            return;
        const std::uint64_t outline = statement::plan_outline(planning.plan);
        pg::without_notices(plan); // the client has had those of the functions that the planner runs
        has_changed_plan = statement::plan_outline(planning.plan) != outline;
    };
    pg::with_cleanup(improve, stats::end_planning_samples);
    planning.sampling_nanoseconds = pg::monotonic_nanoseconds() - start;
    if (!is_for_explain)
        note_sampling(name, has_changed_plan, planning.sampling_nanoseconds);
}

void count_compilation(const statement::Request &request) {
    if (!request.is_plain_explain && !request.is_audit)
        store::count(store::Metric::Compilations);
}

} // namespace

void plan_literally(const statement::Request &request, const statement::Identity &identity, Planning &planning) {
    plan_with_samples(request, identity, true, planning);
    count_compilation(request);
}

void plan_once(const statement::Request &request, const statement::Identity &identity, Planning &planning) {
    if (may_want_samples(request.query)) {
        plan_with_samples(request, identity, false, planning);
    } else {
        const std::int64_t start = pg::monotonic_nanoseconds();
        planning.plan = run_planner(request, identity, request.query, request.parameters, planning.observation);
        planning.planner_nanoseconds = pg::monotonic_nanoseconds() - start;
    }
    count_compilation(request);
}

[[gnu::cold, gnu::noinline]] PlannedStmt *plan_uncached(const statement::Request &request) {
    if (!may_want_samples(request.query))
        return request.plan();
    statement::Identity identity;
    Planning planning;
    plan_with_samples(request, identity, false, planning);
    return planning.plan;
}

} // namespace plancache::path
