#include "execution/kept_plans.h"

#include "pg/list.h"
#include "statement/options.h"
#include "store/alarm.h"
#include "store/flush.h"
#include "store/variants.h"

namespace plancache::execution {
namespace {

// The tickets of plans that the server has kept and started. Triggers' are apart, for they are searched at each call.
dlist_head kept = DLIST_STATIC_INIT(kept);
dlist_head kept_by_triggers = DLIST_STATIC_INIT(kept_by_triggers);

int kept_count; // of the plans
std::uint64_t alarms_seen;

template <typename Visit>
void each_in(dlist_head &list, const Visit &visit) {
    pg::each_linked<local::Ticket>(list, offsetof(local::Ticket, in_kept), visit);
}

template <typename Visit>
void each_kept(const Visit &visit) {
    each_in(kept, visit);
    each_in(kept_by_triggers, visit);
}

bool was_flushed(local::Ticket *ticket) {
    const std::uint64_t flushes = store::flush_count();
    const store::Entry *entry = ticket->entry.get();
    if (entry == nullptr)
        return ticket->flush_count != flushes;
    ticket->flush_count = flushes;
    return entry->outdated != Reason::None;
}

[[gnu::cold, gnu::noinline]] void check_or_drop(local::Ticket *ticket) {
    ticket->alarms_seen.reset(); // the thresholds may change
    if (ticket->thresholds.check())
        drop_kept_plan(ticket->serial);
}

[[gnu::cold, gnu::noinline]] void arm_or_drop(local::Ticket *ticket) {
    ticket->thresholds.request_alarms();
    ticket->alarms_seen = alarms_seen;
    if (was_flushed(ticket) || ticket->thresholds.check_counters()) {
        ticket->alarms_seen.reset();
        drop_kept_plan(ticket->serial);
    }
}

void forget(void *argument) {
    auto *ticket = static_cast<local::Ticket *>(argument);
    --kept_count;
    if (--ticket->kept_plans == 0)
        dlist_delete(&ticket->in_kept);
    local::release(ticket);
}

// The ticket then lasts as long as the plan's memory.
void adopt(MemoryContext plan_context, local::Ticket *ticket) {
    auto *callback =
        static_cast<MemoryContextCallback *>(MemoryContextAlloc(plan_context, sizeof(MemoryContextCallback)));
    *callback = {forget, ticket, nullptr};
    MemoryContextRegisterResetCallback(plan_context, callback);
    ++ticket->references;
    ++kept_count;
    if (ticket->kept_plans++ == 0)
        dlist_push_tail(ticket->transition_rows != statement::no_transition_rows ? &kept_by_triggers : &kept,
                        &ticket->in_kept);
}

// For a plan without a ticket, which is about to run.
bool is_spent(local::Mark mark) {
    constexpr std::uint32_t lease = 256;
    if (mark.kind() == local::Mark::Kind::Leased)
        return mark.count_run() >= lease;
    return mark.kind() != local::Mark::Kind::SeenOnce || mark.has(local::Mark::HasRun);
}

// For a plan that the server keeps.
void govern_kept(local::Ticket *ticket) {
    if (!settings.enabled)
        return;
    if (ticket->thresholds.needs_more_than_counters())
        check_or_drop(ticket);
    if (ticket->alarms_seen != alarms_seen)
        arm_or_drop(ticket);
    if (ticket->options != statement::options_hash())
        drop_kept_plan(ticket->serial);
}

// The same for one that has no ticket, or is not yet adopted. It is in `context`.
[[gnu::cold, gnu::noinline]] void govern_unadopted(MemoryContext context, local::Mark mark) {
    if (local::Ticket *ticket = mark.ticket()) {
        adopt(context, ticket);
        mark.set(local::Mark::IsAdopted);
        // Other backends may have met values that need another plan already.
        if (ticket->statement_with_values != 0 && store::variants_differ(ticket->statement_with_values))
            ticket->executions_to_look = most_executions_to_look;
        poll_alarms(); // those raised while no plan was kept
        govern_kept(ticket);
    } else if (is_spent(mark)) {
        drop_kept_plan(mark.serial());
    }
}

[[gnu::cold, gnu::noinline]] void answer_alarms(std::uint64_t raised) {
    if (!settings.enabled)
        return;
    alarms_seen = raised;
    each_kept(arm_or_drop);
}

void on_function_message(Datum, int, std::uint32_t hash) {
    if (hash == store::alarm_hash || hash == 0)
        poll_alarms();
}

void on_statistics_message(Datum, int, std::uint32_t hash) {
    each_kept([&](local::Ticket *ticket) {
        if (hash != 0 && ticket->thresholds.watches_statistics(hash))
            drop_kept_plan(ticket->serial);
    });
}

} // namespace

void install_kept_plans() {
    CacheRegisterSyscacheCallback(store::alarm_cache, on_function_message, 0);
    CacheRegisterSyscacheCallback(STATRELATTINH, on_statistics_message, 0);
}

void govern_start(const PlannedStmt *plan, local::Mark mark) {
    const bool is_adopted = mark.has(local::Mark::IsAdopted);
    if (local::Ticket *ticket = mark.ticket(); is_adopted && ticket != nullptr)
        return govern_kept(ticket);
    MemoryContext context = GetMemoryChunkContext(const_cast<PlannedStmt *>(plan));
    if (is_adopted || (context != MessageContext && strcmp(context->name, "CachedPlan") == 0))
        govern_unadopted(context, mark);
}

void poll_alarms() {
    if (kept_count == 0)
        return;
    if (const std::uint64_t raised = store::alarms_raised(); raised != alarms_seen)
        answer_alarms(raised);
}

void check_options(const CachedPlanSource *statement) {
    if (statement->gplan == nullptr || !statement->gplan->is_valid || !settings.enabled)
        return;
    for (const auto *plan : pg::each<PlannedStmt>(statement->gplan->stmt_list)) {
        const std::optional<local::Mark> mark = local::Mark::of(plan);
        const local::Ticket *ticket = mark ? mark->ticket() : nullptr;
        if (ticket != nullptr && ticket->options != statement::options_hash())
            drop_kept_plan(ticket->serial);
    }
}

bool has_plans_with_other_options() {
    bool found = false;
    each_kept([&](const local::Ticket *ticket) { found = found || ticket->options != statement::options_hash(); });
    return found;
}

void check_transition_rows(Oid routine, const statement::TransitionRows &rows) {
    each_in(kept_by_triggers, [&](const local::Ticket *ticket) {
        if (ticket->routine != routine || !settings.enabled)
            return;
        statement::TransitionRows read = rows;
        for (std::size_t which = 0; which < read.size(); ++which)
            if (ticket->transition_rows[which] < 0)
                read[which] = -1;
        if (statement::is_one_row(read) != statement::is_one_row(ticket->transition_rows) ||
            (ticket->follows_transition_rows && statement::compare_transition_rows(ticket->transition_rows, read)))
            drop_kept_plan(ticket->serial);
    });
}

[[gnu::cold, gnu::noinline]] void drop_kept_plan(std::uint32_t serial) {
    const bool was_ignoring = std::exchange(validity::ignore_invalidations, true);
    CallSyscacheCallbacks(PROCOID, serial);
    validity::ignore_invalidations = was_ignoring;
}

} // namespace plancache::execution
