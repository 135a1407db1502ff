#include "path/plan_cache.h"

#include "history/forced_plans.h"
#include "history/recording.h"
#include "path/correcting.h"
#include "path/hits.h"
#include "path/misses.h"
#include "path/pricing.h"
#include "path/storing.h"

namespace plancache::path {
namespace {

using Kind = local::Finding::Kind;

PlannedStmt *leave_to_planner(const statement::Request &request) {
    return request.plan();
}

// What the plans that release 1.0 forced have to say about a call. They go by that release's identity.
struct OldForcing {
    PlannedStmt *plan = nullptr;
    Cause failure;
    bool prefers_values = false;
};

[[gnu::cold, gnu::noinline]] OldForcing try_release_one(const statement::Request &request, Start start) {
    statement::Identity identity;
    if (!statement::identify_as_release_one(request, identity) || identity.wants_recompile() ||
        identity.refusal != Refusal::None)
        return {};
    local::Finding finding = history::search_forced(request, identity);
    if (finding.kind != Kind::Hit)
        return {nullptr, finding.cause, prefers_values(request, identity)};
    Call call{request, identity, {request, identity, start}};
    return {.plan = reuse(call, finding)};
}

local::Finding search_if_admitted(const Call &call) {
    const statement::Identity &identity = call.identity;
    const Refusal refusal =
        identity.survey.operators > limits::operators ? Refusal::TooManyConditions : admit_look_up(identity);
    return refusal == Refusal::None ? local::search(call.request, identity, identity.key.statement)
                                    : local::Finding{.kind = Kind::Refused, .refusal = refusal};
}

// A forced plan that fails makes the call a recompilation, so that its reason is logged.
[[gnu::cold, gnu::noinline]] local::Finding search_with_forced(const Call &call, const OldForcing &old) {
    const local::Finding forced = history::search_forced(call.request, call.identity);
    if (forced.kind == Kind::Hit)
        return forced;
    local::Finding finding = search_if_admitted(call);
    if (const Cause &failure = forced.kind == Kind::Outdated ? forced.cause : old.failure) {
        finding.kind = finding.kind == Kind::Refused && finding.plan == nullptr ? Kind::Refused : Kind::Outdated;
        finding.cause = failure;
    }
    return finding;
}

PlannedStmt *conclude(Call &call, local::Finding &finding) {
    if (history::has_corrections() && !finding.is_forced) [[unlikely]]
        if (const pg::Vector<history::Correction> corrections = history::corrections_for(call.identity);
            !corrections.empty())
            return plan_with_corrections(call, finding, corrections.span());
    return finding.kind == Kind::Hit ? reuse(call, finding) : plan_for_miss(call, finding);
}

// Steps 2 to 5 of the path: find, fold and estimate, lock and check, bind. Or else compile.
PlannedStmt *find_or_compile(Call &call, const OldForcing &old) {
    const auto &[request, identity] = std::tie(call.request, call.identity);
    if (identity.wants_recompile())
        return recompile_on_request(call);
    if (identity.refusal != Refusal::None)
        return plan_refused(call, {.refusal = identity.refusal});

    local::Finding finding = history::has_forced_plans() ? search_with_forced(call, old) : search_if_admitted(call);
    PlannedStmt *plan = conclude(call, finding);
    return identity.key.generic && !finding.is_forced && (old.prefers_values || prefers_values(request, identity))
               ? priced_out(plan)
               : plan;
}

} // namespace

PlannedStmt *get_plan(const statement::Request &request, bool &is_shared) {
    const Screening screening = screen(request);
    if (screening.skips_cache)
        return plan_skipped(request, screening);

    const Start start;
    const OldForcing old = history::has_forced_plans_of_release_one() ? try_release_one(request, start) : OldForcing{};
    if (old.plan != nullptr) {
        is_shared = true;
        return old.plan;
    }

    statement::Identity identity;
    if (!statement::identify(request, identity))
        return leave_to_planner(request);
    Call call{request, identity, {request, identity, start}, screening};
    PlannedStmt *plan = find_or_compile(call, old);
    history::note_plan(request, identity, plan);
    is_shared = call.is_shared;
    return plan;
}

const PlannedStmt *prepare_variant(const statement::Request &request) {
    const Start start;
    statement::Identity identity;
    if (!statement::identify(request, identity) || identity.refusal != Refusal::None)
        return nullptr;
    const local::Finding finding = local::search(request, identity, identity.key.statement);
    if (finding.kind == Kind::Hit)
        return finding.plan->plan;
    if (finding.kind == Kind::Refused || finding.kind == Kind::Unsuitable || finding.new_pinned_values != 0)
        return nullptr;
    identity.is_expected_again = true;
    const Admission admission = admit_plan(identity, finding, {});
    Call call{request, identity, {request, identity, start, false}};
    return admission.stores() ? plan_and_store(call, finding, admission) : nullptr;
}

PlannedStmt *reuse_variant_if(const statement::Request &request, pg::Callback<bool(const PlannedStmt *)> is_wanted) {
    const Start start;
    statement::Identity identity;
    if (!statement::identify(request, identity) || identity.refusal != Refusal::None)
        return nullptr;
    local::Finding finding = local::search(request, identity, identity.key.statement);
    Call call{request, identity, {request, identity, start, false}};
    if (finding.kind != Kind::Hit || !is_wanted(finding.plan->plan))
        return nullptr;
    PlannedStmt *plan = conclude(call, finding);
    history::note_plan(request, identity, plan);
    return plan;
}

} // namespace plancache::path
