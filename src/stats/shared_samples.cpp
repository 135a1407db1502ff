#include "stats/shared_samples.h"

#include "pg/clocks.h"
#include "pg/list.h"
#include "rules/hash.h"
#include "store/shared_memory.h"

namespace plancache::stats {
namespace {

// The sample's statistics follow it.
struct Stored {
    Stored *next;
    dlist_node in_age;
    Oid database;
    Sample sample;

    [[nodiscard]] std::size_t size() const { return sizeof(Stored) + sample.statistics.size(); }
};

// Names displace each other, which costs one more attempt.
struct Pause {
    std::atomic<std::uint64_t> name;
    std::atomic<std::int64_t> until;
};

struct Registry {
    std::atomic<std::uint64_t> generation;
    std::atomic<std::uint64_t> last_serial;
    LWLock lock;
    dlist_head by_age; // the oldest is first
    std::size_t bytes_used;
    std::size_t count;
    std::array<Pause, 64> pauses;
    std::array<Stored *, 1024> buckets; // a table's samples are all in one
};

Registry *registry;

Stored *&bucket_of(Oid database, Oid relation) {
    return registry->buckets[rules::hash_of(database, relation) % registry->buckets.size()];
}

// The link that leads to the column's sample, or the null at the end of its chain.
Stored *&link_to(Oid database, const Column &column) {
    Stored **link = &bucket_of(database, column.relation);
    while (*link != nullptr && ((*link)->database != database || (*link)->sample.column != column))
        link = &(*link)->next;
    return *link;
}

void unlink_sample(Stored *&link) {
    Stored *stored = std::exchange(link, link->next);
    dlist_delete(&stored->in_age);
    registry->bytes_used -= store::allocated_size(stored->size());
    --registry->count;
    ++registry->generation;
    store::release(stored, stored->size());
}

bool remove_oldest() {
    if (dlist_is_empty(&registry->by_age))
        return false;
    const auto *oldest = pg::container_of<Stored>(dlist_head_node(&registry->by_age), offsetof(Stored, in_age));
    unlink_sample(link_to(oldest->database, oldest->sample.column));
    return true;
}

void remove_from(Stored *&bucket, Oid database, Oid relation) {
    for (Stored **link = &bucket; *link != nullptr;) {
        if ((*link)->database == database && (!OidIsValid(relation) || (*link)->sample.column.relation == relation))
            unlink_sample(*link);
        else
            link = &(*link)->next;
    }
}

template <typename Work>
void locked(LWLockMode mode, const Work &work) {
    LWLockAcquire(&registry->lock, mode);
    work();
    LWLockRelease(&registry->lock);
}

} // namespace

void reserve_shared_samples() {
    store::reserve_region("pg_plancache samples", sizeof(Registry), [](void *region, bool is_new) {
        registry = static_cast<Registry *>(region);
        if (is_new) {
            store::initialize_lock(registry->lock);
            dlist_init(&registry->by_age);
        }
    });
}

std::uint64_t shared_samples_generation() {
    return registry->generation.load(std::memory_order_acquire);
}

std::uint64_t next_sample_serial() {
    return ++registry->last_serial;
}

std::uint64_t last_sample_serial() {
    return registry->last_serial;
}

bool may_have_shared_samples(Oid relation) {
    return registry->count > 0 && bucket_of(MyDatabaseId, relation) != nullptr;
}

std::optional<Sample> find_shared_sample(const Column &column) {
    std::optional<Sample> copy;
    locked(LW_SHARED, [&] {
        const Stored *stored = link_to(MyDatabaseId, column);
        if (stored == nullptr)
            return;
        const std::span<const char> statistics = stored->sample.statistics;
        if (auto *bytes = static_cast<char *>(palloc_extended(statistics.size(), MCXT_ALLOC_NO_OOM))) {
            std::ranges::copy(statistics, bytes);
            copy.emplace(stored->sample).statistics = {bytes, statistics.size()};
        }
    });
    return copy;
}

bool add_shared_sample(const Sample &sample) {
    const std::size_t size = sizeof(Stored) + sample.statistics.size();
    const std::size_t limit = store::memory_limit() / 8;
    void *memory = nullptr;
    locked(LW_EXCLUSIVE, [&] {
        if (Stored *&old = link_to(MyDatabaseId, sample.column); old != nullptr)
            unlink_sample(old);
        if (store::allocated_size(size) > limit)
            return;
        while (registry->bytes_used + store::allocated_size(size) > limit && remove_oldest()) {
        }
        memory = store::allocate(size);
        if (memory == nullptr)
            return;
        Stored *&bucket = bucket_of(MyDatabaseId, sample.column.relation);
        auto *stored = new (memory) Stored{bucket, {}, MyDatabaseId, sample};
        auto *bytes = reinterpret_cast<char *>(stored + 1);
        std::ranges::copy(sample.statistics, bytes);
        stored->sample.statistics = {bytes, sample.statistics.size()};
        VALGRIND_MAKE_MEM_DEFINED(memory, size); // as in store::insert_entry()
        bucket = stored;
        dlist_push_tail(&registry->by_age, &stored->in_age);
        registry->bytes_used += store::allocated_size(size);
        ++registry->count;
        ++registry->generation;
    });
    return memory != nullptr;
}

void remove_shared_samples(Oid database, Oid relation) {
    if (OidIsValid(relation) && bucket_of(database, relation) == nullptr)
        return;
    locked(LW_EXCLUSIVE, [&] {
        if (OidIsValid(relation))
            return remove_from(bucket_of(database, relation), database, relation);
        for (Stored *&bucket : registry->buckets)
            remove_from(bucket, database, relation);
    });
}

pg::Vector<Sample> list_shared_samples() {
    // Room is made beforehand, because an allocation can fail. Samples that come meanwhile may be left out.
    pg::Vector<Sample> samples;
    const std::size_t room = registry->count + 64;
    samples.reserve(room);
    locked(LW_SHARED, [&] {
        pg::each_linked<Stored>(registry->by_age, offsetof(Stored, in_age), [&](const Stored *stored) {
            if (stored->database == MyDatabaseId && samples.size() < room)
                samples.add(stored->sample).statistics = {};
        });
    });
    return samples;
}

void pause_sampling(std::uint64_t name) {
    constexpr std::int64_t minute = 60'000'000'000;
    Pause &pause = *std::ranges::min_element(registry->pauses, {}, [](const Pause &old) { return old.until.load(); });
    pause.name = name;
    pause.until = pg::monotonic_nanoseconds() + minute;
}

bool is_sampling_paused(std::uint64_t name) {
    return std::ranges::any_of(registry->pauses, [&](const Pause &pause) {
        return pause.name == name && pg::monotonic_nanoseconds() < pause.until;
    });
}

} // namespace plancache::stats
