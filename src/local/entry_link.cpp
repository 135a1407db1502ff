#include "local/entry_link.h"

#include "local/copies.h"
#include "statement/options.h"
#include "store/admission_state.h"
#include "store/flush.h"
#include "store/metrics.h"

namespace plancache::local {
namespace {

// The first item's cache is one that does not exist: this number, less the label's kind and flags.
constexpr int label_cache = -0x5000;
constexpr int kind_unit = 32;
constexpr int state_limit = 4 * kind_unit;

MemoryContext link_context;
pg::Vector<EntryLink *> slots;
pg::Vector<std::uint32_t> free_slots;
std::uint32_t last_serial;

std::array<EntryLink *, 32> used; // each holds a reference
std::size_t used_count;

void update_planning_time(EntryLink *link) {
    if (const store::Entry *entry = link->entry.get())
        link->planning_nanoseconds = entry->planning_nanoseconds.load(std::memory_order_relaxed);
}

[[gnu::hot, gnu::flatten, gnu::noinline]] void publish(EntryLink *link) {
    if (const store::Savings &savings = link->usage.savings; savings.hits > 0) {
        store::count(store::Metric::CacheHits, savings.hits);
        store::count(store::Metric::SavedNanoseconds, savings.saved_nanoseconds);
        store::count(store::Metric::OverheadNanoseconds, savings.overhead_nanoseconds);
        store::note_hits(savings.hits);
    }
    if (link->usage.context_hits > 0)
        store::count(store::Metric::ContextHits, link->usage.context_hits);
    if (store::RecentFigures *recent = link->usage.finished.nanoseconds > 0 ? link->recording.record.get() : nullptr)
        recent->add(rules::Outcome::Finished, std::exchange(link->usage.finished, {}));
    link->entry.add(std::exchange(link->usage, {}));
    update_planning_time(link);
}

[[gnu::hot, gnu::noinline]] void publish_used() {
    while (used_count > 0) {
        EntryLink *link = used[--used_count];
        publish(link);
        link->is_listed_as_used = false;
        release(link);
    }
}

void count_copy(const EntryLink *link, int change) {
    if (store::Entry *entry = link->entry.get())
        entry->copies.fetch_add(change, std::memory_order_relaxed);
}

template <typename Visit>
void each_seat(const EntryLink *link, const Visit &visit) {
    visit(link->hit_seat);
    for (const ContextSeat *seat = link->kept_seats; seat != nullptr; seat = seat->next)
        visit(*seat);
}

[[gnu::cold, gnu::noinline]] void destroy(EntryLink *link) {
    link->hit_seat.vacate();
    count_copy(link, -1);
    slots[link->slot] = nullptr;
    free_slots.add(link->slot);
    link->thresholds.free();
    if (link->generic_query != nullptr)
        MemoryContextDelete(GetMemoryChunkContext(link->generic_query));
    pfree(link);
}

void leave_entries(int, Datum) {
    publish_usage();
    for (EntryLink *link : slots)
        if (link != nullptr) {
            each_seat(link, [](const ContextSeat &seat) { seat.vacate(); });
            count_copy(link, -1);
            link->entry = {};
        }
}

// Zero would stand for every function.
std::uint32_t next_serial() {
    last_serial += last_serial == PG_UINT32_MAX ? 2 : 1;
    return last_serial;
}

} // namespace

void ContextSeat::vacate() const {
    if (context != nullptr)
        retire(context);
}

EntryLink *make_link(const store::Listing &listing, std::span<const validity::Watch> watches) {
    if (link_context == nullptr) {
        link_context = pg::make_context(TopMemoryContext, "pg_plancache links", 65536);
        before_shmem_exit(leave_entries, 0);
    }
    EntryLink *link = pg::in_context(link_context, [] {
        if (free_slots.empty()) {
            free_slots.reserve(slots.size() + 1); // so that release() need not allocate
            slots.add(nullptr);
            free_slots.add(static_cast<std::uint32_t>(slots.size() - 1));
        }
        return pg::make<EntryLink>();
    });
    link->thresholds = validity::Thresholds(watches, link_context);
    link->slot = free_slots[free_slots.size() - 1];
    free_slots.truncate(free_slots.size() - 1);
    slots[link->slot] = link;

    const store::Description &description = listing.description;
    link->serial = next_serial();
    link->references = 1;
    link->entry = listing.entry;
    link->options = statement::options_hash();
    link->flush_count = store::flush_count();
    link->planning_nanoseconds = description.planning_nanoseconds;
    update_planning_time(link);
    link->transition_rows = description.transition_rows;
    link->follows_transition_rows =
        !description.keeps_fixed_plan && description.transition_rows != statement::no_transition_rows;
    link->recording = {.observes_next = true,
                       .is_forced = description.forced_as != 0,
                       .corrects = description.corrects,
                       .plan_key = description.refusal == Refusal::None ? description.plan_key : 0,
                       .family = description.key.family};
    link->routine = description.routine;
    link->cursor_options = description.key.cursor_options;
    if (description.key.generic && description.may_vary)
        link->statement_with_values = description.statement_with_values;
    else
        link->is_watched = description.may_vary;
    count_copy(link, +1);
    return link;
}

void release(EntryLink *link) {
    if (--link->references == 0)
        destroy(link);
}

void release_later(EntryLink *link) {
    static std::array<EntryLink *, 16> recent;
    static std::size_t next;
    if (EntryLink *old = std::exchange(recent[next++ % recent.size()], link))
        release(old);
}

void note_use(EntryLink *link) {
    // A long transaction's plans must not look unused to the clock sweep.
    constexpr std::int64_t most_unpublished = 64;
    if (link->usage.reuses >= most_unpublished) [[unlikely]]
        publish(link);
    if (link->is_listed_as_used)
        return;
    if (used_count == used.size()) [[unlikely]]
        publish_used();
    link->is_listed_as_used = true;
    ++link->references;
    used[used_count++] = link;
}

void publish_usage() {
    if (used_count > 0)
        publish_used();
}

void each_context_of(store::EntryRef entry, pg::Callback<void(const ContextSeat &)> visit) {
    for (const EntryLink *link : slots)
        if (link != nullptr && link->entry == entry)
            each_seat(link, [&](const ContextSeat &seat) {
                if (seat.context != nullptr)
                    visit(seat);
            });
}

void PlanLabel::put(PlannedStmt *plan, Kind kind, const EntryLink *link, int flags) {
    const int state = static_cast<int>(kind) * kind_unit + flags;
    auto &[first, second] = *pg::make<std::array<PlanInvalItem, 2>>();
    first = {T_PlanInvalItem, label_cache - state, link != nullptr ? link->slot : 0};
    second = {T_PlanInvalItem, PROCOID, link != nullptr ? link->serial : next_serial()};
    List *items = list_make2_impl(T_List, {&first}, {&second});
    plan->invalItems = plan->invalItems != NIL ? list_concat(items, plan->invalItems) : items;
}

std::optional<PlanLabel> PlanLabel::of(const PlannedStmt *plan) {
    if (list_length(plan->invalItems) < 2)
        return std::nullopt;
    const PlanLabel label(static_cast<PlanInvalItem *>(linitial(plan->invalItems)),
                          static_cast<PlanInvalItem *>(lsecond(plan->invalItems)));
    return label.state() >= 0 && label.state() < state_limit ? std::optional(label) : std::nullopt;
}

int PlanLabel::state() const {
    return label_cache - state_->cacheId;
}

PlanLabel::Kind PlanLabel::kind() const {
    return static_cast<Kind>(state() / kind_unit);
}

void PlanLabel::set(Flag flag) const {
    state_->cacheId = label_cache - (state() | flag);
}

void PlanLabel::clear(Flag flag) const {
    state_->cacheId = label_cache - (state() & ~flag);
}

EntryLink *PlanLabel::link() const {
    EntryLink *link = state_->hashValue < slots.size() ? slots[state_->hashValue] : nullptr;
    return link != nullptr && link->serial == serial() ? link : nullptr;
}

} // namespace plancache::local
