// A statement that never repeats passes through here, and pays mostly for the pages that it touches. So the counts are
// in a compact table, and the rest goes into a ring, in order. The table's note on a statement is its place in the
// ring.
#include "store/stubs.h"

#include "rules/frequency_table.h"
#include "store/admission_state.h"
#include "store/entries.h"
#include "store/slot_table.h"

namespace plancache::store {
namespace {

using rules::FrequencyTable;

struct alignas(PG_CACHE_LINE_SIZE) Header {
    std::atomic<std::uint64_t> stubs_added;
    std::atomic<std::uint64_t> buckets_halved;
};

struct Slot {
    slock_t lock;
    Stub stub;
};

Header *header;
FrequencyTable frequencies;
std::span<Slot> ring;

// The table holds about ten times as many statements as the store holds plans.
std::size_t bucket_count() {
    return memory_limit() / 128 / sizeof(FrequencyTable::Bucket);
}

std::size_t slot_count() {
    constexpr std::size_t most_bytes = std::size_t{1024} * 1024;
    static_assert(most_bytes / sizeof(Slot) < 1U << FrequencyTable::note_bits);
    return std::min(memory_limit() / 16, most_bytes) / sizeof(Slot);
}

std::optional<Stub> read(std::size_t slot) {
    SpinLockAcquire(&ring[slot].lock);
    const Stub stub = ring[slot].stub;
    SpinLockRelease(&ring[slot].lock);
    return frequencies.note_of(stub.statement) == slot + 1 ? std::optional(stub) : std::nullopt;
}

} // namespace

void reserve_stubs() {
    const std::size_t bytes =
        sizeof(Header) + bucket_count() * sizeof(FrequencyTable::Bucket) + slot_count() * sizeof(Slot);
    reserve_region("pg_plancache stubs", bytes, [](void *region, bool is_new) {
        header = static_cast<Header *>(region);
        auto *buckets = reinterpret_cast<FrequencyTable::Bucket *>(header + 1);
        frequencies = FrequencyTable({buckets, bucket_count()});
        ring = {reinterpret_cast<Slot *>(buckets + bucket_count()), slot_count()};
        if (is_new)
            for (Slot &slot : ring)
                SpinLockInit(&slot.lock);
    });
}

// The process ID staggers the backends, of which many may count only a few calls.
int count_call(std::uint64_t name) {
    static unsigned calls;
    if ((++calls + MyProcPid) % FrequencyTable::calls_between_halvings == 0 &&
        frequencies.halve(header->buckets_halved.fetch_add(1, std::memory_order_relaxed)))
        add_debt(-current_debt() / 2);
    return frequencies.count(name);
}

void forget_calls(std::uint64_t name) {
    frequencies.forget(name);
}

void add_stub(const Stub &stub) {
    const std::size_t slot = header->stubs_added.fetch_add(1, std::memory_order_relaxed) % ring.size();
    const std::int64_t handle = new_handle(slot);
    // After a read, but not after a write, the kernel maps the neighbouring pages for a new backend too.
    static_cast<void>(*static_cast<const volatile std::uint64_t *>(&ring[slot].stub.statement));
    SpinLockAcquire(&ring[slot].lock);
    ring[slot].stub = stub;
    ring[slot].stub.handle = handle;
    SpinLockRelease(&ring[slot].lock);
    frequencies.set_note(stub.statement, static_cast<unsigned>(slot + 1));
}

std::optional<Stub> find_stub(std::int64_t handle) {
    const std::size_t slot = static_cast<std::uint64_t>(handle) & locating_mask;
    const std::optional<Stub> stub = slot < ring.size() ? read(slot) : std::nullopt;
    return stub && stub->handle == handle ? stub : std::nullopt;
}

pg::Vector<Stub> list_stubs() {
    pg::Vector<Stub> copies;
    for (std::size_t slot = 0; slot < std::min<std::size_t>(header->stubs_added.load(), ring.size()); ++slot)
        if (const std::optional<Stub> stub = read(slot))
            copies.add(*stub);
    return copies;
}

// A statement whose place in the ring was taken stays or goes with the one that is there.
void remove_stubs(pg::Callback<bool(const Stub &)> test) {
    frequencies.forget_if([&](unsigned note) {
        const std::optional<Stub> stub = note > 0 ? read(note - 1) : std::nullopt;
        return !stub || test(*stub);
    });
}

} // namespace plancache::store
