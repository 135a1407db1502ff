#include "path/misses.h"

#include "history/restoring.h"
#include "history/unstored_plans.h"
#include "path/diagnosis.h"
#include "path/pricing.h"
#include "path/storing.h"
#include "rules/admission.h"
#include "statement/statement_text.h"
#include "store/dropped_plans.h"
#include "store/entries.h"
#include "store/stubs.h"

namespace plancache::path {
namespace {

using Kind = local::Finding::Kind;

constexpr const char *not_in_cache = "not in the cache";

void plan_afresh(Call &call, const local::Finding &finding, MissReason reason, const char *why, Planning &planning) {
    call.report.begin_miss(reason, why);
    plan_after(finding, [&] { plan_once(call.request, call.identity, planning); });
}

PlannedStmt *plan_without_trace(Call &call, const local::Finding &finding, MissReason reason, const char *why) {
    Planning planning;
    plan_afresh(call, finding, reason, why, planning);
    call.report.end_miss(planning);
    return planning.plan;
}

// If the server keeps the plan, its second execution is the statement's second call.
void label_as_seen_once(const statement::Request &request, PlannedStmt *plan) {
    if (request.parameters == nullptr)
        local::PlanLabel::put(plan, local::PlanLabel::Kind::SeenOnce, nullptr, local::PlanLabel::MayBeKept);
}

PlannedStmt *plan_and_leave_stub(Call &call, const local::Finding &finding) {
    const statement::Identity &identity = call.identity;
    store::Stub stub{.statement = identity.key.statement,
                     .query_id = static_cast<std::uint64_t>(call.request.query->queryId),
                     .time = GetCurrentStatementStartTimestamp(),
                     .origin = store::Origin::current(),
                     .type = identity.type,
                     .parameterized = !identity.literals.empty()};
    stub.text.assign(statement::displayed_text(identity));
    Planning planning;
    plan_afresh(call, finding, Miss::FirstSighting, not_in_cache, planning);
    store::add_stub(stub);
    call.report.attempt(false);
    call.report.end_miss(planning);
    label_as_seen_once(call.request, planning.plan);
    return planning.plan;
}

// A statement that is unknown under its key may have had a plan under another, which makes this a recompilation.
void look_for_earlier_plan(const statement::Identity &identity, local::Finding &miss) {
    miss.cause = store::take_dropped_plan(identity.key.family);
    if (!store::may_have_family(identity.key.family))
        return;
    if (const Diagnosis diagnosis = diagnose_by_relatives(identity); diagnosis.cause) {
        miss.cause = diagnosis.cause;
        miss.outdated = diagnosis.outdated;
    }
}

} // namespace

[[gnu::cold, gnu::noinline]] PlannedStmt *plan_for_miss(Call &call, local::Finding &miss) {
    if (miss.kind == Kind::Refused)
        return plan_refused(call, miss);
    if (miss.kind == Kind::Unsuitable)
        return plan_without_trace(call, miss, Miss::Unsuitable, MissReason(Miss::Unsuitable).text());
    if (miss.kind == Kind::NewVariant)
        call.report.missing_variant();
    const bool is_explain = call.request.is_plain_explain;
    if (miss.kind == Kind::Unknown && !is_explain)
        look_for_earlier_plan(call.identity, miss);

    const MissReason reason = miss.cause || miss.kind == Kind::Outdated ? Miss::Recompilation
                              : miss.kind == Kind::NewVariant           ? Miss::NewVariant
                                                                        : Miss::FirstPlan;
    const char *why = miss.cause                      ? name_of(miss.cause.reason)
                      : miss.kind == Kind::NewVariant ? reason.text()
                                                      : not_in_cache;
    if (is_explain && !call.identity.has_hinted_values())
        return plan_without_trace(call, miss, reason, why);

    const Admission admission = is_explain ? Admission{} : admit_plan(call.identity, miss, call.screening);
    if (admission.is_first_sighting)
        return plan_and_leave_stub(call, miss);
    if (admission.refusal != Refusal::None) {
        store::remove_entry(miss.outdated);
        return plan_refused(call,
                            {.refusal = admission.refusal, .has_run_code = miss.has_run_code, .cause = miss.cause});
    }
    call.report.begin_miss(reason, why);
    return plan_and_store(call, miss, admission);
}

[[gnu::cold, gnu::noinline]] PlannedStmt *plan_refused(Call &call, const local::Finding &finding) {
    const Refusal refusal = finding.refusal;
    Planning planning;
    call.report.recompilation(finding.cause, 0);
    plan_afresh(call, finding, refusal, describe(refusal), planning);
    call.report.refusal(refusal, planning);
    call.report.attempt(true);
    const std::int64_t overhead = call.report.end_miss(planning);
    if (refusal != Refusal::TooRare)
        note_fruitless_look_up(call.screening, overhead);

    // If the server keeps the plan, it must not go stale.
    const bool is_for_now =
        refusal == Refusal::TooRare || refusal == Refusal::StoredInVain || refusal == Refusal::SlowerThanPlanning;
    if (call.request.parameters == nullptr && finding.plan != nullptr)
        local::PlanLabel::put(planning.plan, local::PlanLabel::Kind::Linked, finding.plan->link,
                              local::PlanLabel::MayBeKept | local::PlanLabel::IsFresh);
    else if (call.request.parameters == nullptr && is_for_now)
        local::PlanLabel::put(planning.plan, local::PlanLabel::Kind::Provisional, nullptr, local::PlanLabel::MayBeKept);
    return planning.plan;
}

[[gnu::cold, gnu::noinline]] PlannedStmt *recompile_on_request(Call &call) {
    PlannedStmt *plan = nullptr;
    if (history::server_may_choose_values(call.request, call.identity)) { // it is only comparing costs
        validity::Observation observation;
        plan = priced_out(run_planner(call.request, call.identity, call.request.query, nullptr, observation));
    } else {
        plan = plan_refused(call, {.refusal = Refusal::RecompileRequested});
        call.report.recompilation({.reason = Reason::RecompileRequested,
                                   .detail = settings.recompile ? "plancache.recompile is on" : "the RECOMPILE hint"},
                                  0);
    }
    local::PlanLabel::put(plan, local::PlanLabel::Kind::SingleUse, nullptr, call.label_flags());
    return plan;
}

// Even asking whether a sample is wanted costs several percent of a statement on one table, which seldom gains by one.
[[gnu::hot, gnu::flatten, gnu::noinline]] PlannedStmt *plan_skipped(const statement::Request &request,
                                                                    const Screening &screening) {
    report_skipped_call();
    last_outcome = {true, false, 0, MissReason(Miss::Flood).text()};
    const Query *query = request.query;
    const bool has_one_table = list_length(query->rtable) <= 1 && !query->hasSubLinks && query->cteList == NIL;
    validity::unassisted_query = has_one_table ? query : nullptr;
    PlannedStmt *plan = has_one_table ? request.plan() : plan_uncached(request);
    label_as_seen_once(request, plan);
    const std::uint64_t family = rules::hash_of(MyDatabaseId, screening.fingerprint);
    if (settings.query_store && screening.calls < rules::recording::executions_to_recur)
        history::tag_rare(plan, family);
    else if (settings.query_store)
        history::tag_unstored(plan, family);
    return plan;
}

} // namespace plancache::path
