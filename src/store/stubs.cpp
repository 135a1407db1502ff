// A statement that never repeats passes through here, and pays mostly for the pages that it touches. So the hashes are
// in a compact index that needs no lock, and the rest goes into a ring, in order. A race costs one more sighting.
#include "store/stubs.h"

#include "store/entries.h"
#include "store/slot_table.h"

namespace plancache::store {
namespace {

// A word of the index is the statement's hash, with the number of its slot in the ring for the low bits.
using Word = std::atomic<std::uint64_t>;
using Bucket = std::array<Word, 8>;

struct Slot {
    slock_t lock;
    Stub stub;
};

std::atomic<std::uint64_t> *added;
std::span<Bucket> buckets;
std::span<Slot> ring;

std::size_t bucket_count() {
    return std::min<std::size_t>(memory_limit() / 512 / sizeof(Bucket), locating_mask);
}

std::size_t slot_count() {
    return std::min<std::size_t>(memory_limit() / 16, std::size_t{1024} * 1024) / sizeof(Slot);
}

Bucket &bucket_of(std::uint64_t statement) {
    return buckets[(statement & locating_mask) * buckets.size() >> locating_bits];
}

std::uint64_t word_of(std::uint64_t statement, std::size_t slot) {
    return (statement & ~locating_mask) | slot;
}

Word *find_word(std::uint64_t statement, std::size_t slot) {
    Bucket &bucket = bucket_of(statement);
    Word *found = std::ranges::find(bucket, word_of(statement, slot), [](const Word &word) { return word.load(); });
    return statement != 0 && found != bucket.end() ? found : nullptr;
}

// No word is the oldest by rule, so that a long cycle of statements still finds some of them again.
void add_word(std::uint64_t statement, std::size_t slot, std::uint64_t lot) {
    Bucket &bucket = bucket_of(statement);
    Word *free = std::ranges::find(bucket, 0, [](const Word &word) { return word.load(std::memory_order_relaxed); });
    (free != bucket.end() ? *free : bucket[lot % bucket.size()])
        .store(word_of(statement, slot), std::memory_order_relaxed);
}

std::optional<Stub> read(std::size_t slot) {
    SpinLockAcquire(&ring[slot].lock);
    const Stub stub = ring[slot].stub;
    SpinLockRelease(&ring[slot].lock);
    return find_word(stub.statement, slot) != nullptr ? std::optional(stub) : std::nullopt;
}

} // namespace

void reserve_stubs() {
    const std::size_t bytes = PG_CACHE_LINE_SIZE + bucket_count() * sizeof(Bucket) + slot_count() * sizeof(Slot);
    reserve_region("pg_plancache stubs", bytes, [](void *region, bool is_new) {
        added = static_cast<std::atomic<std::uint64_t> *>(region);
        buckets = {reinterpret_cast<Bucket *>(static_cast<char *>(region) + PG_CACHE_LINE_SIZE), bucket_count()};
        ring = {reinterpret_cast<Slot *>(buckets.data() + buckets.size()), slot_count()};
        if (is_new)
            for (Slot &slot : ring)
                SpinLockInit(&slot.lock);
    });
}

bool take_stub(std::uint64_t statement) {
    bool found = false;
    for (Word &word : bucket_of(statement)) {
        if (word_of(word.load(std::memory_order_relaxed), 0) == word_of(statement, 0)) {
            word.store(0, std::memory_order_relaxed);
            found = true;
        }
    }
    return found;
}

void add_stub(const Stub &stub) {
    const std::uint64_t number = added->fetch_add(1, std::memory_order_relaxed);
    const std::size_t slot = number % ring.size();
    const std::int64_t handle = new_handle(slot);
    // After a read, but not after a write, the kernel maps the neighbouring pages for a new backend too.
    static_cast<void>(*static_cast<const volatile std::uint64_t *>(&ring[slot].stub.statement));
    SpinLockAcquire(&ring[slot].lock);
    ring[slot].stub = stub;
    ring[slot].stub.handle = handle;
    SpinLockRelease(&ring[slot].lock);
    add_word(stub.statement, slot, number);
}

void keep_stub(std::uint64_t statement) {
    add_word(statement, 0, statement >> locating_bits);
}

std::optional<Stub> find_stub(std::int64_t handle) {
    const std::size_t slot = static_cast<std::uint64_t>(handle) & locating_mask;
    const std::optional<Stub> stub = slot < ring.size() ? read(slot) : std::nullopt;
    return stub && stub->handle == handle ? stub : std::nullopt;
}

pg::Vector<Stub> list_stubs() {
    pg::Vector<Stub> copies;
    for (std::size_t slot = 0; slot < std::min<std::size_t>(added->load(), ring.size()); ++slot)
        if (const std::optional<Stub> stub = read(slot))
            copies.add(*stub);
    return copies;
}

void remove_stubs(pg::Callback<bool(const Stub &)> test) {
    for (Bucket &bucket : buckets) {
        for (Word &word : bucket) {
            const std::uint64_t value = word.load(std::memory_order_relaxed);
            if (value == 0)
                continue;
            const std::size_t slot = value & locating_mask;
            const std::optional<Stub> stub = read(slot);
            if (!stub || word_of(stub->statement, slot) != value || test(*stub))
                word.store(0, std::memory_order_relaxed);
        }
    }
}

} // namespace plancache::store
