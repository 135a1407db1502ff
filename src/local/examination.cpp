#include "local/examination.h"

namespace plancache::local {
namespace {

using Kind = Finding::Kind;

// While one backend recompiles for new statistics, the others go on with the old plan.
Cause check_data(const statement::Request &request, const statement::Identity &identity, EntryLink *link) {
    if (link->follows_transition_rows)
        if (const Cause cause = statement::compare_transition_rows(link->transition_rows, identity.transition_rows))
            return cause;
    const Cause cause = link->thresholds.check();
    return cause && (request.is_plain_explain || link->entry.claim() || cause.is_urgent) ? cause : Cause{};
}

Cause check_request(const store::Entry *entry) {
    const Reason reason = entry != nullptr ? entry->outdated.load() : Reason::None;
    if (reason == Reason::None)
        return {};
    return {.reason = reason,
            .relation = entry->outdated_by,
            .detail = reason == Reason::ForcingPolicyChanged ? "a correction of the plan has begun or ended"
                                                             : "requested by an administrator"};
}

Finding outdate(const statement::Request &request, PlanCopy *plan, const Cause &cause) {
    const store::EntryRef entry = plan->link->entry;
    if (!request.is_plain_explain)
        retire(plan);
    return {.kind = Kind::Outdated, .cause = cause, .outdated = entry};
}

// Other values may select other partitions than those of the call that was refused, so this waits for no lock and keeps
// none. A refusal may also have been an accident of those values, and is tried again now and then.
[[gnu::cold, gnu::noinline]] Finding examine_refusal(const statement::Request &request,
                                                     const statement::Identity &identity, PlanCopy *plan) {
    constexpr int calls_between_retries = 1024;
    Cause cause = check_request(plan->link->entry.get());
    if (const std::uint64_t epoch = validity::epoch(); !cause && std::exchange(plan->checked.epoch, epoch) != epoch)
        cause = validity::inspect(plan->dependencies).value_or(Cause{});
    if (!cause && identity.values == nullptr) // the server may keep the plan, which then goes by these thresholds
        cause = check_data(request, identity, plan->link);
    if (!cause && ++plan->refused_calls < calls_between_retries)
        return {.kind = Kind::Refused, .plan = plan, .refusal = plan->refusal};
    plan->checked = {};
    return outdate(request, plan, identity.values == nullptr ? cause : Cause{});
}

} // namespace

Finding examine_copy(const statement::Request &request, const statement::Identity &identity, PlanCopy *plan,
                     bool is_forced) {
    if (plan->refusal != Refusal::None)
        return examine_refusal(request, identity, plan);
    const validity::Verdict verdict = validity::lock_and_check(plan->dependencies, plan->checked);
    if (verdict.unusable && !verdict.stale)
        return {.kind = Kind::Unsuitable};
    Cause cause = verdict.stale || is_forced ? verdict.stale : check_request(plan->link->entry.get());
    if (!cause)
        cause = check_data(request, identity, plan->link);
    return cause ? outdate(request, plan, cause) : Finding{.kind = Kind::Hit, .plan = plan};
}

} // namespace plancache::local
