#include "local/entry_link.h"

#include "statement/options.h"
#include "store/admission_state.h"
#include "store/flush.h"
#include "store/metrics.h"

namespace plancache::local {
namespace {

// The first item's cache is one that does not exist: this number, less the mark's kind and flags.
constexpr int mark_cache = -0x5000;
constexpr int kind_unit = 16;
constexpr int state_limit = 4 * kind_unit;

MemoryContext ticket_context;
pg::Vector<Ticket *> slots;
pg::Vector<std::uint32_t> free_slots;
std::uint32_t last_serial;

std::array<Ticket *, 32> used; // each holds a reference
std::size_t used_count;

[[gnu::hot, gnu::flatten, gnu::noinline]] void publish(Ticket *ticket) {
    if (const store::Savings &savings = ticket->usage.savings; savings.hits > 0) {
        store::count(store::Metric::CacheHits, savings.hits);
        store::count(store::Metric::SavedNanoseconds, savings.saved_nanoseconds);
        store::count(store::Metric::OverheadNanoseconds, savings.overhead_nanoseconds);
        store::note_hits(savings.hits);
    }
    ticket->entry.add(std::exchange(ticket->usage, {}));
}

[[gnu::hot, gnu::noinline]] void publish_used() {
    while (used_count > 0) {
        Ticket *ticket = used[--used_count];
        publish(ticket);
        ticket->is_listed_as_used = false;
        release(ticket);
    }
}

void count_copy(const Ticket *ticket, int change) {
    if (store::Entry *entry = ticket->entry.get())
        entry->copies.fetch_add(change, std::memory_order_relaxed);
}

[[gnu::cold, gnu::noinline]] void destroy(Ticket *ticket) {
    count_copy(ticket, -1);
    slots[ticket->slot] = nullptr;
    free_slots.add(ticket->slot);
    ticket->thresholds.free();
    if (ticket->generic_query != nullptr)
        MemoryContextDelete(GetMemoryChunkContext(ticket->generic_query));
    pfree(ticket);
}

void leave_entries(int, Datum) {
    publish_usage();
    for (Ticket *ticket : slots)
        if (ticket != nullptr) {
            count_copy(ticket, -1);
            ticket->entry = {};
        }
}

// Zero would stand for every function.
std::uint32_t next_serial() {
    last_serial += last_serial == PG_UINT32_MAX ? 2 : 1;
    return last_serial;
}

} // namespace

Ticket *make_ticket(const store::Listing &listing, std::span<const validity::Watch> watches) {
    if (ticket_context == nullptr) {
        ticket_context = pg::make_context(TopMemoryContext, "pg_plancache tickets", 65536);
        before_shmem_exit(leave_entries, 0);
    }
    Ticket *ticket = pg::in_context(ticket_context, [] {
        if (free_slots.empty()) {
            free_slots.reserve(slots.size() + 1); // so that release() need not allocate
            slots.add(nullptr);
            free_slots.add(static_cast<std::uint32_t>(slots.size() - 1));
        }
        return pg::make<Ticket>();
    });
    ticket->thresholds = validity::Thresholds(watches, ticket_context);
    ticket->slot = free_slots[free_slots.size() - 1];
    free_slots.truncate(free_slots.size() - 1);
    slots[ticket->slot] = ticket;

    const store::Description &description = listing.description;
    ticket->serial = next_serial();
    ticket->references = 1;
    ticket->entry = listing.entry;
    ticket->options = statement::options_hash();
    ticket->flush_count = store::flush_count();
    ticket->planning_nanoseconds = description.planning_nanoseconds;
    ticket->transition_rows = description.transition_rows;
    ticket->follows_transition_rows =
        !description.keeps_fixed_plan && description.transition_rows != statement::no_transition_rows;
    ticket->routine = description.routine;
    ticket->cursor_options = description.key.cursor_options;
    if (description.key.generic && description.may_vary)
        ticket->statement_with_values = description.statement_with_values;
    else
        ticket->is_watched = description.may_vary;
    count_copy(ticket, +1);
    return ticket;
}

void release(Ticket *ticket) {
    if (--ticket->references == 0)
        destroy(ticket);
}

void release_later(Ticket *ticket) {
    static std::array<Ticket *, 16> recent;
    static std::size_t next;
    if (Ticket *old = std::exchange(recent[next++ % recent.size()], ticket))
        release(old);
}

void note_use(Ticket *ticket) {
    // A long transaction's plans must not look unused to the clock sweep.
    constexpr std::int64_t most_unpublished = 64;
    if (ticket->usage.reuses >= most_unpublished) [[unlikely]]
        publish(ticket);
    if (ticket->is_listed_as_used)
        return;
    if (used_count == used.size()) [[unlikely]]
        publish_used();
    ticket->is_listed_as_used = true;
    ++ticket->references;
    used[used_count++] = ticket;
}

void publish_usage() {
    if (used_count > 0)
        publish_used();
}

void Mark::put(PlannedStmt *plan, Kind kind, const Ticket *ticket, int flags) {
    const int state = static_cast<int>(kind) * kind_unit + flags;
    auto &[first, second] = *pg::make<std::array<PlanInvalItem, 2>>();
    first = {T_PlanInvalItem, mark_cache - state, ticket != nullptr ? ticket->slot : 0};
    second = {T_PlanInvalItem, PROCOID, ticket != nullptr ? ticket->serial : next_serial()};
    List *items = list_make2_impl(T_List, {&first}, {&second});
    plan->invalItems = plan->invalItems != NIL ? list_concat(items, plan->invalItems) : items;
}

std::optional<Mark> Mark::of(const PlannedStmt *plan) {
    if (list_length(plan->invalItems) < 2)
        return std::nullopt;
    const Mark mark(static_cast<PlanInvalItem *>(linitial(plan->invalItems)),
                    static_cast<PlanInvalItem *>(lsecond(plan->invalItems)));
    return mark.state() >= 0 && mark.state() < state_limit ? std::optional(mark) : std::nullopt;
}

int Mark::state() const {
    return mark_cache - state_->cacheId;
}

Mark::Kind Mark::kind() const {
    return static_cast<Kind>(state() / kind_unit);
}

void Mark::set(Flag flag) const {
    state_->cacheId = mark_cache - (state() | flag);
}

Ticket *Mark::ticket() const {
    Ticket *ticket = state_->hashValue < slots.size() ? slots[state_->hashValue] : nullptr;
    return ticket != nullptr && ticket->serial == serial() ? ticket : nullptr;
}

} // namespace plancache::local
