#include "api/query_store.h"

#include "api/visibility.h"
#include "history/forced_plans.h"
#include "history/forcing_failures.h"
#include "history/history_file.h"
#include "history/restoring.h"
#include "history/tuning.h"

namespace plancache::api {
namespace {

using history::PlanHistory;
using history::RecordCopy;
using State = rules::Recommendation::State;

const char *forcing_of(const RecordCopy &record) {
    const bool has_row =
        record.plan.database == MyDatabaseId ? history::forced_handle(record.plan.key).has_value() : record.is_forced;
    if (has_row || record.plan.has(PlanHistory::IsForcedHere))
        return "manual";
    return record.is_recommended ? "automatic" : nullptr;
}

// Why a plan of the past cannot be put back, as far as can be told from this database. Null if it can.
const char *obstacle_to(const ShownPlan *plan) {
    if (plan == nullptr || plan->record.pieces.stored_plan.empty())
        return "the Query Store no longer has it";
    const std::optional<history::StoredPlan> stored =
        plan->record.plan.database == MyDatabaseId ? plan->record.stored_plan() : std::nullopt;
    return stored ? history::find_breakage(*stored).value_or(Cause{}).detail : nullptr;
}

const char *name_of(State state) {
    switch (state) {
    case State::None:
    case State::Active:
        return "Active";
    case State::Verifying:
    case State::Retrying:
        return "Verifying";
    case State::Success:
        return "Success";
    case State::NoBetter:
    case State::Unforced:
        return "Reverted";
    case State::Impossible:
    case State::Over:
        break;
    }
    return "Expired";
}

Cell statement_id_of(const ShownPlan &plan) {
    return plan.is_visible ? Cell(static_cast<std::int64_t>(plan.record.plan.family)) : Cell();
}

} // namespace

std::span<const ShownPlan> shown_plans() {
    local::publish_usage();
    history::forget_dropped_databases(); // a standby learns of them only here
    pg::Vector<ShownPlan> plans;
    for (const RecordCopy &record : history::copy_records()) {
        CHECK_FOR_INTERRUPTS();
        const bool is_visible = may_see(record.plan.role);
        plans.add({record, is_visible,
                   is_visible ? store::readable_text(record.pieces.query, record.plan.encoding) : hidden_text,
                   forcing_of(record)});
    }
    return plans.span();
}

const char *plan_text_of(const RecordCopy &record) {
    return may_see(record.plan.role) && !record.pieces.plan_text.empty()
               ? store::readable_text(record.pieces.plan_text, record.plan.encoding)
               : nullptr;
}

// A plan that has had an entry has its statement's text as the other views show it.
void each_statement(std::span<const ShownPlan> plans, pg::Callback<void(std::span<const ShownPlan>)> visit) {
    const std::span<ShownPlan> sorted = pg::copy_array(plans);
    std::ranges::sort(sorted, {}, [](const ShownPlan &one) {
        const PlanHistory &plan = one.record.plan;
        return std::tuple(plan.family, !one.is_visible, plan.era_began == 0, plan.id);
    });
    for (auto first = sorted.begin(); first != sorted.end();) {
        const auto end = std::find_if(first, sorted.end(), [&](const ShownPlan &other) {
            return other.record.plan.family != first->record.plan.family;
        });
        visit({std::exchange(first, end), end});
    }
}

std::optional<ShownRecommendation> recommendation_of(const ShownPlan &regressed, std::span<const ShownPlan> plans) {
    const rules::Recommendation &advised = regressed.record.plan.recommendation;
    if (advised.state == State::None)
        return std::nullopt;
    const auto found =
        std::ranges::find(plans, advised.recommended_key, [](const ShownPlan &plan) { return plan.record.plan.key; });
    const ShownPlan *earlier = found != plans.end() ? &*found : nullptr;
    ShownRecommendation shown{name_of(advised.state), history::describe_recommendation(regressed.record.plan), nullptr};
    const bool is_open = advised.state == State::Active;
    if (const char *obstacle = is_open ? obstacle_to(earlier) : nullptr) {
        shown = {"Expired", psprintf("%s The earlier plan cannot be put back: %s.", shown.reason, obstacle), nullptr};
    } else if (earlier != nullptr && is_open && earlier->forcing != nullptr) {
        shown = {"Success", psprintf("%s The earlier plan has been forced.", shown.reason), nullptr};
    } else if (earlier != nullptr && (is_open || advised.is_applied() || advised.state == State::Retrying)) {
        shown.script = psprintf("SELECT plancache.query_store_force_plan(" INT64_FORMAT ");",
                                static_cast<int64>(earlier->record.plan.id));
    }
    if (!regressed.is_visible)
        shown = {shown.state, hidden_text, nullptr};
    return shown;
}

PLANCACHE_FUNCTION(plancache_query_store_queries_1_1) {
    Rows rows(fcinfo);
    each_statement(shown_plans(), [&](std::span<const ShownPlan> plans) {
        rows.add({statement_id_of(plans[0]), plans[0].record.plan.database, plans[0].query});
    });
    return 0;
}

PLANCACHE_FUNCTION(plancache_query_store_plans_1_1) {
    Rows rows(fcinfo);
    const pg::Vector<history::ForcingFailures> all_failures = history::read_forcing_failures();
    for (const ShownPlan &shown : shown_plans()) {
        const PlanHistory &plan = shown.record.plan;
        std::int64_t count = 0;
        const history::ForcingFailures *last = nullptr;
        for (const history::ForcingFailures &failures : all_failures) {
            if (failures.plan_key != plan.key)
                continue;
            count += failures.count;
            last = last == nullptr || failures.last_time > last->last_time ? &failures : last;
        }
        rows.add({plan.id, statement_id_of(shown), plan.database, plan.role, plan.first_seen, plan.last_seen,
                  !shown.record.pieces.stored_plan.empty(), shown.forcing != nullptr, shown.forcing, count,
                  last == nullptr    ? nullptr
                  : shown.is_visible ? last->reason.readable()
                                     : hidden_text});
    }
    return 0;
}

PLANCACHE_FUNCTION(plancache_query_store_runtime_stats_1_1) {
    constexpr std::array<const char *, rules::outcome_count> outcomes{"finished", "cancelled", "failed"};
    Rows rows(fcinfo);
    for (const ShownPlan &shown : shown_plans())
        for (const rules::Interval &interval : shown.record.intervals()) {
            const rules::Figures &figures = interval.figures;
            rows.add({shown.record.plan.id, interval.start(), outcomes[static_cast<std::size_t>(interval.outcome)],
                      figures.count, figures.average_microseconds(), figures.deviation_microseconds(),
                      figures.average(figures.pages), figures.average(figures.rows), interval.last_time});
        }
    return 0;
}

PLANCACHE_FUNCTION(plancache_tuning_recommendations_1_1) {
    Rows rows(fcinfo);
    const std::span<const ShownPlan> plans = shown_plans();
    for (const ShownPlan &regressed : plans) {
        const PlanHistory &plan = regressed.record.plan;
        if (const std::optional<ShownRecommendation> shown = recommendation_of(regressed, plans))
            rows.add({statement_id_of(regressed), plan.database, regressed.query, plan.id,
                      plan.recommendation.recommended_id, shown->state, shown->reason, shown->script,
                      plan.recommendation.detected_at});
    }
    return 0;
}

PLANCACHE_FUNCTION(plancache_forcing_failures_1_1) {
    Rows rows(fcinfo);
    for (const history::ForcingFailures &failures : history::read_forcing_failures())
        rows.add({static_cast<std::int64_t>(failures.name), failures.origin.database,
                  shown(failures.query, failures.origin), failures.count, shown(failures.reason, failures.origin),
                  failures.last_time, failures.is_mended});
    return 0;
}

PLANCACHE_FUNCTION(plancache_query_store_plan_text) {
    require_preload();
    const std::optional<RecordCopy> record = history::copy_record_with_id(PG_GETARG_INT64(0));
    const char *text = record ? plan_text_of(*record) : nullptr;
    if (text == nullptr)
        PG_RETURN_NULL();
    return CStringGetTextDatum(text);
}

PLANCACHE_FUNCTION(plancache_query_store_flush) {
    require_preload();
    local::publish_usage();
    history::flush_history();
    PG_RETURN_VOID();
}

} // namespace plancache::api
