#include "cache/planning.h"

#include "pg/compat.h"
#include "pg/errors.h"
#include "pg/nodes.h"
#include "store/metrics.h"

namespace plancache::cache {

[[gnu::hot]] PlannedStmt *run_planner(const statement::Request &request, const statement::Identity &identity, Query *query,
                         ParamListInfo parameters, validity::Observation &observation) {
    // MAXDOP counts the leader, and zero leaves only the server's limit.
    const int workers = max_parallel_workers_per_gather;
    const std::optional<int> degree = identity.hints != nullptr ? identity.hints->maxdop : std::nullopt;
    if (degree)
        max_parallel_workers_per_gather = *degree > 0 ? *degree - 1 : max_parallel_workers;

    PlannedStmt *plan = nullptr;
    validity::current_observation = &observation;
    pg::with_cleanup([&] { plan = request.planner(query, request.source, request.cursor_options, parameters); },
                     [&] {
                         validity::current_observation = nullptr;
                         if (degree)
                             max_parallel_workers_per_gather = workers;
                     });
    return plan;
}

[[gnu::hot]] void plan_literally(const statement::Request &request, const statement::Identity &identity, bool thorough,
                    Planning &planning) {
    const auto plan = [&](Query *query) {
        planning.observation = {.thorough = thorough};
        const std::int64_t start = thorough ? pg::monotonic_nanoseconds() : 0;
        planning.plan = run_planner(request, identity, query, request.parameters, planning.observation);
        planning.nanoseconds = thorough ? pg::monotonic_nanoseconds() - start : 0;
    };

    const bool may_plan_again = stats::may_analyze_here();
    plan(thorough || may_plan_again ? pg::copy(request.query) : request.query);
    if (request.is_plain_explain)
        return;
    store::count(store::Metric::Compilations);

    const rules::Hints *hints = identity.hints;
    const auto columns = planning.observation.columns.span();
    if (!columns.empty() && stats::refresh_statistics(columns, hints != nullptr && hints->keep_plan) && may_plan_again)
        plan(pg::copy(request.query));
}

} // namespace plancache::cache
