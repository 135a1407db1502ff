#include "cache/planning.h"

#include "cache/thrift.h"
#include "pg/clocks.h"
#include "pg/errors.h"
#include "pg/nodes.h"
#include "statement/plan_shape.h"
#include "store/metrics.h"

namespace plancache::cache {

PlannedStmt *run_planner(const statement::Request &request, const statement::Identity &identity, Query *query,
                         ParamListInfo parameters, validity::Observation &observation) {
    // MAXDOP counts the leader, and zero leaves only the server's limit.
    const int workers = max_parallel_workers_per_gather;
    const int degree = identity.hints != nullptr ? identity.hints->maxdop.value_or(-1) : -1;
    if (degree >= 0)
        max_parallel_workers_per_gather = degree > 0 ? degree - 1 : max_parallel_workers;

    PlannedStmt *plan = nullptr;
    validity::current_observation = &observation;
    pg::with_cleanup([&] { plan = request.planner(query, request.source, request.cursor_options, parameters); },
                     [&] {
                         validity::current_observation = nullptr;
                         if (degree >= 0)
                             max_parallel_workers_per_gather = workers;
                     });
    return plan;
}

pg::Vector<stats::Column> finish_planning(const statement::Request &request, const statement::Identity &identity,
                                          const validity::Observation &observation) {
    if (request.is_plain_explain)
        return {};
    store::count(store::Metric::Compilations);
    if (observation.columns.empty())
        return {};
    return stats::review_statistics(observation.columns.span(), identity.hints != nullptr && identity.hints->keep_plan);
}

void plan_a_copy(const statement::Request &request, const statement::Identity &identity, bool thorough,
                 Planning &planning) {
    const auto plan = [&] {
        Query *query = pg::copy(request.query);
        planning.observation = {.thorough = thorough};
        const std::int64_t start = thorough ? pg::processor_nanoseconds() : 0;
        planning.plan = run_planner(request, identity, query, request.parameters, planning.observation);
        planning.nanoseconds = thorough ? pg::processor_nanoseconds() - start : 0;
    };
    plan();
    const pg::Vector<stats::Column> due = finish_planning(request, identity, planning.observation);
    if (due.empty())
        return;
    const std::uint64_t name = name_of_analysis(identity.key, due.span());
    const std::int64_t start = pg::monotonic_nanoseconds();
    if (!is_worth_analyzing(name) || !stats::refresh_statistics(due.span()))
        return;
    const std::uint64_t outline = statement::plan_outline(planning.plan);
    plan();
    planning.was_improved = statement::plan_outline(planning.plan) != outline;
    note_analysis(name, planning.was_improved, pg::monotonic_nanoseconds() - start);
}

} // namespace plancache::cache
