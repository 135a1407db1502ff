#include "path/storing.h"

#include "path/audit.h"
#include "path/compile.h"
#include "path/diagnosis.h"
#include "store/flush.h"

namespace plancache::path {
namespace {

using Kind = local::Finding::Kind;

void forget_own_entries_at_exit() {
    static bool is_arranged;
    if (!std::exchange(is_arranged, true))
        before_shmem_exit([](int, Datum) { store::forget_backend(); }, 0);
}

// How many young variants in a row have been replaced for the very estimates that they were compiled for. Values that
// decide the plan in a way that no estimate shows would make that go on for ever.
int contradictions_after(const local::Finding &finding) {
    constexpr std::int64_t young = 256;
    const store::Entry *entry = finding.kind == Kind::Hit ? finding.outdated.get() : nullptr;
    return entry == nullptr ? 0 : entry->uses < young ? entry->contradictions + 1 : 1;
}

void update_local_statement(local::StatementCopy *statement, const store::Description &description, const Cause &cause,
                            Refusal refusal) {
    local::forget_classifiers(statement);
    const bool is_new_recipe = refusal == Refusal::None && std::ranges::count(statement->recipes, description.recipe,
                                                                              &local::RecipeCopy::hash) == 0;
    if (is_new_recipe || (cause && cause.reason != Reason::StatisticsChanged))
        local::retire(statement);
}

// The plan for the call that has just stored an entry, which may be a refusal.
PlannedStmt *plan_with_entry(Call &call, const Compiled &compiled, const store::Listing &stored) {
    if (compiled.description.scope.backend != 0)
        forget_own_entries_at_exit();
    if (compiled.refusal == Refusal::None) {
        record_history(call.identity, compiled.description.variant);
        store::trace(store::Event::CacheInsert, stored.handle, compiled.payload->text(store::Section::Text));
    }
    if (settings.debug_round_trip) {
        local::Finding loaded;
        pg::without_notices([&] { loaded = local::search(call.request, call.identity, call.identity.key.statement); });
        if (loaded.kind == Kind::Hit)
            return bind_for(call, loaded);
    }
    local::EntryLink *link =
        local::make_link(stored, compiled.payload->items<validity::Watch>(store::Section::Watches));
    local::release_later(link);
    local::PlanLabel::put(compiled.plan, local::PlanLabel::Kind::Linked, link,
                          call.label_flags() | local::PlanLabel::IsFresh);
    return compiled.plan;
}

PlannedStmt *store_new_variant(Call &call, const local::Finding &finding, const Admission &admission,
                               const Planning &planning) {
    constexpr int most_contradictions = 3;
    const int contradictions = contradictions_after(finding);
    const Compiled compiled =
        compile(call.request, call.identity, planning,
                contradictions >= most_contradictions ? Refusal::EstimatesDoNotTell : Refusal::None);
    if (call.request.is_plain_explain) {
        call.report.end_miss(planning);
        return compiled.plan;
    }

    // A variant for a special case is tried first, and leaves the one that failed its audit right for the rest.
    const bool is_special_case = finding.kind == Kind::Hit && compiled.specificity > finding.specificity;
    const store::EntryRef outdated = is_special_case ? store::EntryRef{} : finding.outdated;
    const store::Description &description = compiled.description;
    const bool has_plan = compiled.payload != nullptr && compiled.refusal == Refusal::None;
    const Cause cause = finding.cause || !has_plan || finding.kind == Kind::Hit || finding.kind == Kind::NewVariant
                            ? finding.cause
                            : diagnose_by_history(call.identity, description.variant, finding.kind == Kind::Unknown);
    store::Insertion stored;
    if (compiled.payload != nullptr)
        stored = store::insert_entry(description, *compiled.payload, outdated, static_cast<bool>(cause));
    else
        store::remove_entry(outdated);
    if (store::Entry *entry = stored.listing.entry.get(); entry != nullptr && !is_special_case)
        entry->contradictions = contradictions;
    const Refusal refusal = compiled.refusal != Refusal::None ? compiled.refusal : stored.refusal;
    const std::int64_t handle = refusal == Refusal::None ? stored.listing.handle : 0;
    if (finding.statement != nullptr)
        update_local_statement(finding.statement, description, cause, refusal);

    call.report.recompilation(cause, handle);
    call.report.attempt(refusal != Refusal::None);
    if (refusal != Refusal::None)
        call.report.refusal(refusal, planning);
    const std::int64_t overhead = call.report.end_miss(planning, handle);
    note_storing(call.identity, admission, cause || finding.kind == Kind::Outdated, refusal,
                 overhead - planning.sampling_nanoseconds);

    if (stored.listing.handle != 0)
        return plan_with_entry(call, compiled, stored.listing);
    if (refusal == Refusal::None && call.identity.values == nullptr) // try again if the server keeps it
        local::PlanLabel::put(compiled.plan, local::PlanLabel::Kind::SeenOnce, nullptr, call.label_flags());
    return compiled.plan;
}

} // namespace

[[gnu::cold, gnu::noinline]] PlannedStmt *plan_and_store(Call &call, const local::Finding &miss,
                                                         const Admission &admission) {
    Planning planning;
    plan_after(miss, [&] { plan_literally(call.request, call.identity, planning); });
    return store_plan(call, miss, admission, planning);
}

PlannedStmt *store_plan(Call &call, const local::Finding &finding, const Admission &admission,
                        const Planning &planning) {
    const bool may_widen =
        finding.kind != Kind::Outdated && finding.outdated == store::EntryRef{} && !call.identity.has_hinted_values();
    const local::PlanCopy *same =
        may_widen ? widen_variant(call.request, call.identity, finding, planning.plan, finding.plan) : nullptr;
    if (same == nullptr)
        return store_new_variant(call, finding, admission, planning);
    same->link->entry.note_planning(planning.effort.nanoseconds);
    call.report.attempt(false);
    note_storing(call.identity, admission, false, Refusal::None, call.report.end_miss(planning, same->handle));
    local::PlanLabel::put(planning.plan, local::PlanLabel::Kind::Linked, same->link,
                          call.label_flags() | local::PlanLabel::IsFresh);
    return planning.plan;
}

} // namespace plancache::path
