#include "execution/kept_plans.h"

#include "pg/list.h"
#include "statement/options.h"
#include "store/flush.h"
#include "store/kept_plan_invalidation.h"
#include "store/variants.h"

namespace plancache::execution {
namespace {

// The links of plans that the server has kept and started. Triggers' are apart, for they are searched at each call.
dlist_head kept = DLIST_STATIC_INIT(kept);
dlist_head kept_by_triggers = DLIST_STATIC_INIT(kept_by_triggers);

int kept_count; // of the plans
std::uint64_t invalidations_seen;

template <typename Visit>
void each_in(dlist_head &list, const Visit &visit) {
    pg::each_linked<local::EntryLink>(list, offsetof(local::EntryLink, in_kept), visit);
}

template <typename Visit>
void each_kept(const Visit &visit) {
    each_in(kept, visit);
    each_in(kept_by_triggers, visit);
}

bool was_flushed(local::EntryLink *link) {
    const std::uint64_t flushes = store::flush_count();
    const store::Entry *entry = link->entry.get();
    if (entry == nullptr)
        return link->flush_count != flushes;
    link->flush_count = flushes;
    return entry->outdated != Reason::None;
}

[[gnu::cold, gnu::noinline]] void check_or_drop(local::EntryLink *link) {
    link->invalidations_seen.reset(); // the thresholds may change
    if (link->thresholds.check())
        drop_kept_plan(link->serial);
}

[[gnu::cold, gnu::noinline]] void arm_or_drop(local::EntryLink *link) {
    link->thresholds.request_invalidations();
    link->invalidations_seen = invalidations_seen;
    if (was_flushed(link) || link->thresholds.check_counters()) {
        link->invalidations_seen.reset();
        drop_kept_plan(link->serial);
    }
}

// In the memory of a plan that the server keeps.
struct Adoption {
    MemoryContextCallback on_free;
    local::EntryLink *link;
    local::ContextSeat seat;
};

void forget(void *argument) {
    const auto *adoption = static_cast<Adoption *>(argument);
    local::EntryLink *link = adoption->link;
    adoption->seat.vacate();
    local::ContextSeat **place = &link->kept_seats;
    while (*place != &adoption->seat)
        place = &(*place)->next;
    *place = adoption->seat.next;
    --kept_count;
    if (--link->kept_plans == 0)
        dlist_delete(&link->in_kept);
    local::release(link);
}

// The link then lasts as long as the plan's memory.
void adopt(const PlannedStmt *plan, MemoryContext plan_context, local::EntryLink *link) {
    auto *adoption = pg::in_context(plan_context, [] { return pg::make<Adoption>(); });
    *adoption = {{forget, adoption, nullptr}, link, {.plan = plan, .next = link->kept_seats}};
    MemoryContextRegisterResetCallback(plan_context, &adoption->on_free);
    link->kept_seats = &adoption->seat;
    ++link->references;
    ++kept_count;
    if (link->kept_plans++ == 0)
        dlist_push_tail(link->transition_rows != statement::no_transition_rows ? &kept_by_triggers : &kept,
                        &link->in_kept);
}

// For a plan without a link, which is about to run.
bool is_spent(local::PlanLabel label) {
    constexpr std::uint32_t most_provisional_runs = 256;
    if (label.kind() == local::PlanLabel::Kind::Provisional)
        return label.count_run() >= most_provisional_runs;
    return label.kind() != local::PlanLabel::Kind::SeenOnce || label.has(local::PlanLabel::HasRun);
}

// For a plan that the server keeps.
void govern_kept(local::EntryLink *link) {
    if (!settings.enabled)
        return;
    if (link->thresholds.needs_more_than_counters())
        check_or_drop(link);
    if (link->invalidations_seen != invalidations_seen)
        arm_or_drop(link);
    if (link->options != statement::options_hash())
        drop_kept_plan(link->serial);
}

// The same for one that has no link, or is not yet adopted. It is in `context`.
[[gnu::cold, gnu::noinline]] void govern_unadopted(const PlannedStmt *plan, MemoryContext context,
                                                   local::PlanLabel label) {
    if (local::EntryLink *link = label.link()) {
        adopt(plan, context, link);
        label.set(local::PlanLabel::IsAdopted);
        // Other backends may have met values that need another plan already.
        if (link->statement_with_values != 0 && store::variants_differ(link->statement_with_values))
            link->executions_to_look = most_executions_to_look;
        poll_invalidations(); // those raised while no plan was kept
        govern_kept(link);
    } else if (is_spent(label)) {
        drop_kept_plan(label.serial());
    }
}

[[gnu::cold, gnu::noinline]] void answer_invalidations(std::uint64_t raised) {
    if (!settings.enabled)
        return;
    invalidations_seen = raised;
    each_kept(arm_or_drop);
}

void on_function_message(Datum, pg::CacheId, std::uint32_t hash) {
    if (hash == store::kept_plan_hash || hash == 0)
        poll_invalidations();
}

void on_statistics_message(Datum, pg::CacheId, std::uint32_t hash) {
    each_kept([&](local::EntryLink *link) {
        if (hash != 0 && link->thresholds.watches_statistics(hash))
            drop_kept_plan(link->serial);
    });
}

} // namespace

void install_kept_plans() {
    CacheRegisterSyscacheCallback(store::kept_plan_cache, on_function_message, 0);
    CacheRegisterSyscacheCallback(STATRELATTINH, on_statistics_message, 0);
}

void govern_start(const PlannedStmt *plan, local::PlanLabel label) {
    const bool is_adopted = label.has(local::PlanLabel::IsAdopted);
    if (local::EntryLink *link = label.link(); is_adopted && link != nullptr)
        return govern_kept(link);
    MemoryContext context = GetMemoryChunkContext(const_cast<PlannedStmt *>(plan));
    if (is_adopted || (context != MessageContext && strcmp(context->name, "CachedPlan") == 0))
        govern_unadopted(plan, context, label);
}

void poll_invalidations() {
    if (kept_count == 0)
        return;
    if (const std::uint64_t raised = store::kept_plan_invalidations(); raised != invalidations_seen)
        answer_invalidations(raised);
}

void check_options(const CachedPlanSource *statement) {
    if (statement->gplan == nullptr || !statement->gplan->is_valid || !settings.enabled)
        return;
    for (const auto *plan : pg::each<PlannedStmt>(statement->gplan->stmt_list)) {
        const std::optional<local::PlanLabel> label = local::PlanLabel::of(plan);
        const local::EntryLink *link = label ? label->link() : nullptr;
        if (link != nullptr && link->options != statement::options_hash())
            drop_kept_plan(link->serial);
    }
}

bool has_plans_with_other_options() {
    bool found = false;
    each_kept([&](const local::EntryLink *link) { found = found || link->options != statement::options_hash(); });
    return found;
}

void check_transition_rows(Oid routine, const statement::TransitionRows &rows) {
    each_in(kept_by_triggers, [&](const local::EntryLink *link) {
        if (link->routine != routine || !settings.enabled)
            return;
        statement::TransitionRows read = rows;
        for (std::size_t which = 0; which < read.size(); ++which)
            if (link->transition_rows[which] < 0)
                read[which] = -1;
        if (statement::is_one_row(read) != statement::is_one_row(link->transition_rows) ||
            (link->follows_transition_rows && statement::compare_transition_rows(link->transition_rows, read)))
            drop_kept_plan(link->serial);
    });
}

[[gnu::cold, gnu::noinline]] void drop_kept_plan(std::uint32_t serial) {
    const bool was_ignoring = std::exchange(validity::ignore_invalidations, true);
    CallSyscacheCallbacks(PROCOID, serial);
    validity::ignore_invalidations = was_ignoring;
}

} // namespace plancache::execution
