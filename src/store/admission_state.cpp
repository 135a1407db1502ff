#include "store/admission_state.h"

#include "pg/clocks.h"
#include "store/shared_memory.h"

namespace plancache::store {
namespace {

constexpr auto relaxed = std::memory_order_relaxed;

struct NamedFailures {
    std::atomic<std::uint64_t> name;
    std::atomic<int> count;
    std::atomic<std::int64_t> retry_at;
};

// Each is written only if it changes, so that a server that hits, or one in a steady flood, only reads.
struct State {
    std::atomic<std::int64_t> debt;
    std::atomic<int> excess_misses;
    std::array<NamedFailures, 256> failures;
};

State *state;

std::uint64_t name_of(rules::Work work, std::uint64_t name) {
    return name + static_cast<std::uint64_t>(work);
}

NamedFailures &slot_of(std::uint64_t name) {
    return state->failures[name % state->failures.size()];
}

template <typename T>
void store_if_changed(std::atomic<T> &target, T old_value, T new_value) {
    if (old_value != new_value)
        target.store(new_value, relaxed);
}

rules::Failures failures_of(std::uint64_t name) {
    const NamedFailures &slot = slot_of(name);
    return slot.name.load(relaxed) == name ? rules::Failures{slot.count.load(relaxed), slot.retry_at.load(relaxed)}
                                           : rules::Failures{};
}

} // namespace

void reserve_admission_state() {
    reserve_region("pg_plancache admission", sizeof(State),
                   [](void *region, bool) { state = static_cast<State *>(region); });
}

void reset_admission_state() {
    state->debt.store(0, relaxed);
    state->excess_misses.store(0, relaxed);
    for (NamedFailures &slot : state->failures)
        slot.name.store(0, relaxed);
}

std::int64_t current_debt() {
    return state->debt.load(relaxed);
}

void add_debt(std::int64_t change) {
    const std::int64_t debt = current_debt();
    store_if_changed(state->debt, debt, std::max<std::int64_t>(debt + change, 0));
}

bool is_flooded() {
    return state->excess_misses.load(relaxed) >= rules::flood::threshold;
}

void note_miss() {
    const int excess = state->excess_misses.load(relaxed);
    store_if_changed(state->excess_misses, excess, rules::flood::after_miss(excess));
    add_debt(rules::debt::for_a_miss);
}

void note_hits(std::int64_t hits) {
    const int excess = state->excess_misses.load(relaxed);
    store_if_changed(state->excess_misses, excess, rules::flood::after_hits(excess, hits));
}

bool may_try(rules::Work work, std::uint64_t name) {
    const rules::Failures failures = failures_of(name_of(work, name));
    return failures.count == 0 || rules::may_try(work, failures, pg::monotonic_nanoseconds());
}

bool has_failed(rules::Work work, std::uint64_t name) {
    return failures_of(name_of(work, name)).count > 0;
}

void note_failure(rules::Work work, std::uint64_t name, std::int64_t nanoseconds) {
    name = name_of(work, name);
    const rules::Failures failures = rules::after_failure(failures_of(name), pg::monotonic_nanoseconds(), nanoseconds);
    NamedFailures &slot = slot_of(name);
    slot.name.store(name, relaxed);
    slot.count.store(failures.count, relaxed);
    slot.retry_at.store(failures.retry_at, relaxed);
}

void note_success(rules::Work work, std::uint64_t name) {
    name = name_of(work, name);
    if (const rules::Failures failures = failures_of(name); failures.count > 0)
        slot_of(name).count.store(rules::after_success(work, failures).count, relaxed);
}

} // namespace plancache::store
