// A hash table of fixed size in shared memory, in which a new record displaces an old one.
//
// Each bucket has a spinlock, under which the callbacks run: they must be short and call nothing.
#pragma once

#include "store/shared_memory.h"

namespace plancache::store {

// A key's low bits alone choose its bucket. A handle has those of its plan's family, or its stub's slot, and so leads
// there.
constexpr unsigned locating_bits = 20;
constexpr std::uint64_t locating_mask = (std::uint64_t{1} << locating_bits) - 1;

template <typename Record>
class SlotTable {
public:
    static constexpr std::size_t ways = 4;

    struct Bucket {
        slock_t lock;
        std::uint8_t next_victim;
        std::array<std::uint64_t, ways> keys; // zero marks a free slot; keys may repeat
        std::array<Record, ways> records;

        // A free slot, or else each in turn.
        std::size_t victim() {
            const auto free = std::find(keys.begin(), keys.end(), 0);
            return free != keys.end() ? free - keys.begin() : next_victim++ % ways;
        }
    };

    static std::size_t bytes_within(std::size_t budget) {
        return std::max<std::size_t>(budget / sizeof(Bucket), 1) * sizeof(Bucket);
    }

    void attach(void *region, std::size_t bytes, bool is_new) {
        buckets_ = {static_cast<Bucket *>(region), bytes / sizeof(Bucket)};
        if (is_new)
            for (Bucket &bucket : buckets_)
                SpinLockInit(&bucket.lock);
    }

    template <typename Work>
    void with_bucket(std::uint64_t key, const Work &work) {
        locked(bucket_of(key), work);
    }

    // Calls `change` with the key's record. False if there is none.
    template <typename Change>
    bool update(std::uint64_t key, const Change &change) {
        bool is_found = false;
        if (may_contain(key))
            with_bucket(key, [&](Bucket &bucket) {
                const std::size_t way = std::ranges::find(bucket.keys, key) - bucket.keys.begin();
                is_found = way < ways;
                if (is_found)
                    change(bucket.records[way]);
            });
        return is_found;
    }

    // The same, but unless another backend has just added one, `fresh` first displaces the record that is worth least.
    template <typename Change, typename Worth>
    void insert(std::uint64_t key, const Record &fresh, const Change &change, const Worth &worth) {
        with_bucket(key, [&](Bucket &bucket) {
            std::size_t way = std::ranges::find(bucket.keys, key) - bucket.keys.begin();
            if (way == ways) {
                const auto worth_at = [&](std::size_t at) {
                    return bucket.keys[at] != 0 ? worth(bucket.records[at]) : -1;
                };
                way = 0;
                for (std::size_t other = 1; other < ways; ++other)
                    way = worth_at(other) < worth_at(way) ? other : way;
                bucket.keys[way] = key;
                bucket.records[way] = fresh;
            }
            change(bucket.records[way]);
        });
    }

    // Takes no lock.
    bool may_contain(std::uint64_t key) { return std::ranges::count(bucket_of(key).keys, key) > 0; }

    // Calls `visit` with a copy of each record, under no lock.
    template <typename Visit>
    void each(const Visit &visit) {
        for (Bucket &bucket : buckets_) {
            for (std::size_t way = 0; way < ways; ++way) {
                std::optional<Record> copy;
                if (bucket.keys[way] != 0)
                    locked(bucket, [&](Bucket &) {
                        if (bucket.keys[way] != 0)
                            copy = bucket.records[way];
                    });
                if (copy)
                    visit(*copy);
            }
        }
    }

    template <typename Test>
    void remove_if(const Test &test) {
        for (Bucket &bucket : buckets_)
            locked(bucket, [&](Bucket &) {
                for (std::size_t way = 0; way < ways; ++way)
                    if (bucket.keys[way] != 0 && test(bucket.records[way]))
                        bucket.keys[way] = 0;
            });
    }

private:
    Bucket &bucket_of(std::uint64_t key) { return buckets_[(key & locating_mask) * buckets_.size() >> locating_bits]; }

    template <typename Work>
    static void locked(Bucket &bucket, const Work &work) {
        SpinLockAcquire(&bucket.lock);
        work(bucket);
        SpinLockRelease(&bucket.lock);
    }

    std::span<Bucket> buckets_;
};

} // namespace plancache::store
