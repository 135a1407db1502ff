#include "path/hits.h"

#include "path/audit.h"
#include "path/diagnosis.h"
#include "path/storing.h"
#include "store/metrics.h"
#include "store/variants.h"

namespace plancache::path {
namespace {

void note_hit(const Call &call, const local::PlanCopy *copy, const Planning *audit) {
    if (!call.request.is_plain_explain)
        record_history(call.identity, copy->variant_hash);
    call.report.hit(copy->link, copy->handle, audit);
}

// A hit that passes counts as a hit, and as no compilation.
[[gnu::cold, gnu::noinline]] PlannedStmt *audit(Call &call, local::Finding &hit) {
    statement::Request uncounted = call.request;
    uncounted.is_audit = true;
    const std::int64_t start = pg::monotonic_nanoseconds();
    Planning planning;
    plan_after(hit, [&] { plan_literally(uncounted, call.identity, planning); });
    const local::PlanCopy *copy = hit.plan;
    const bool has_passed = passes_audit(call.request, call.identity, hit, planning.plan);
    note_audit(has_passed, pg::monotonic_nanoseconds() - start);
    if (has_passed) {
        copy->link->entry.note_planning(planning.effort.nanoseconds);
        note_hit(call, copy, &planning);
        local::PlanLabel::put(planning.plan, local::PlanLabel::Kind::Linked, copy->link, call.label_flags());
        return planning.plan;
    }
    store::count(store::Metric::Compilations);
    call.report.begin_miss(Miss::FailedAudit, MissReason(Miss::FailedAudit).text());

    // Unless its ranges can shut these values out, the variant is replaced.
    const bool has_place = !hit.places.empty() && hit.variant_hash == copy->variant_hash;
    if (!has_place || !store::narrow_ranges(copy->link->entry, hit.places.back().point))
        hit.outdated = copy->link->entry;
    return store_plan(call, hit, {}, planning);
}

} // namespace

PlannedStmt *reuse(Call &call, local::Finding &hit) {
    if (may_want_audit(hit.plan) && !hit.is_forced && !call.request.is_plain_explain &&
        claim_audit(call.identity, hit.plan))
        return audit(call, hit);
    PlannedStmt *plan = bind_for(call, hit);
    note_hit(call, hit.plan, nullptr);
    return plan;
}

} // namespace plancache::path
