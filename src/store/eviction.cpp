#include "store/eviction.h"

#include "pg/list.h"
#include "store/admission_state.h"
#include "store/directory.h"
#include "store/metrics.h"

namespace plancache::store {
namespace {

constexpr double pressure = 0.8;
constexpr double high_pressure = 0.9;

// Moves the hand past one entry. Returns whether that was evicted.
bool tick() {
    auto *entry = pg::container_of<Entry>(dlist_head_node(&directory->clock), offsetof(Entry, in_clock));
    if (!entry->forced) {
        if (entry->current_cost.load(std::memory_order_relaxed) <= 0) {
            add_debt(rules::debt::for_evicting(std::min<std::int64_t>(entry->uses - 1, rules::repaying_hits)));
            directory->remove(entry);
            count(Metric::Evictions);
            return true;
        }
        entry->current_cost.fetch_sub(1, std::memory_order_relaxed);
    }
    dlist_move_tail(&directory->clock, &entry->in_clock);
    return false;
}

} // namespace

bool evict_one_locked() {
    // No cost outlasts 32 rounds, unless the entry is forced or in constant use.
    for (std::int64_t ticks = 32 * directory->entry_count; ticks > 0; --ticks)
        if (tick())
            return true;
    return false;
}

bool evict_one() {
    bool evicted = false;
    directory->locked(LW_EXCLUSIVE, [&] { evicted = evict_one_locked(); });
    return evicted;
}

void age_entries_locked() {
    constexpr int ticks_for_an_insertion = 8;
    for (int ticks = 0; ticks < ticks_for_an_insertion && directory->entry_count > 0 && arena_pressure() > pressure;
         ++ticks)
        tick();
}

void relieve_pressure() {
    if (arena_pressure() > high_pressure)
        while (arena_pressure() > pressure && evict_one()) {
        }
}

} // namespace plancache::store
