// The shared entries' hash chains and clock, for the files of this folder alone.
//
// A statement's entries are read under one of many partition locks, so backends that load different statements do not
// meet. Whatever concerns several statements is done under the directory's lock: walking the clock or a family, and
// eviction. Linking or unlinking an entry takes both exclusively, the directory's first. Nothing done under either
// raises an error, reads a catalog or takes a heavyweight lock, and long walks release the lock now and then. A hit on
// a backend's own copy takes neither.
#pragma once

#include "pg/list.h"
#include "store/entry.h"
#include "store/shared_memory.h"

namespace plancache::store {

struct Directory {
    static inline std::size_t bucket_count; // a power of two; each process has it from the postmaster

    static constexpr unsigned partition_bits = 8;
    struct alignas(64) Partition {
        LWLock lock;
    };

    LWLock lock;
    BlockPool pool;
    dlist_head clock; // the hand is at its head
    std::uint64_t last_serial;
    std::int64_t entry_count;
    std::atomic<std::uint64_t> last_handle;
    std::atomic<std::uint64_t> flushes;

    // How many entries depend on the objects of each hash value, so that most drops need no search.
    std::array<std::uint32_t, 2048> dependents;

    std::array<Partition, 1U << partition_bits> partitions;

    // The same for the plans of each rules::fingerprint(), as a counting Bloom filter with two probes.
    static constexpr std::size_t fingerprint_counters_for_a_bucket = 8;
    std::array<std::uint16_t *, 2> plans_with(std::uint64_t fingerprint) {
        auto *counters = reinterpret_cast<std::uint16_t *>(chains() + 3 * bucket_count);
        const std::size_t mask = fingerprint_counters_for_a_bucket * bucket_count - 1;
        return {&counters[fingerprint & mask], &counters[fingerprint >> 32U & mask]};
    }

    // The statements in one chain by statement or by variant are all of one partition.
    Entry *&statement_chain(std::uint64_t hash) { return chains()[hash & (bucket_count - 1)]; }
    Entry *&family_chain(std::uint64_t hash) { return chains()[bucket_count + (hash & (bucket_count - 1))]; }
    Entry *&variant_chain(std::uint64_t statement, std::uint64_t variant) {
        return chains()[2 * bucket_count + ((statement ^ variant << partition_bits) & (bucket_count - 1))];
    }
    std::uint32_t &dependents_of(Oid object) { return dependents[object % dependents.size()]; }

    // The entry's description and payload are set, and both locks are held.
    void link(Entry *entry);

    // Unlinks the entry and frees it. The directory's lock is held.
    void remove(Entry *entry, bool traced = true);

    template <typename Work>
    void locked(LWLockMode mode, const Work &work) {
        LWLockAcquire(&lock, mode);
        work();
        LWLockRelease(&lock);
    }

    // The same under the lock of the statement's partition. An insertion holds its own while it removes entries.
    template <typename Work>
    void in_partition(std::uint64_t statement, LWLockMode mode, const Work &work) {
        LWLock *partition = &partitions[statement % partitions.size()].lock;
        if (LWLockHeldByMe(partition))
            return work();
        LWLockAcquire(partition, mode);
        work();
        LWLockRelease(partition);
    }

    // Calls `work` with the entry under its partition's lock, unless the entry is gone.
    template <typename Work>
    void with_entry(EntryRef reference, LWLockMode mode, const Work &work) {
        if (Entry *entry = reference.get())
            in_partition(entry->description.key.statement, mode, [&] {
                if (reference.get() != nullptr)
                    work(entry);
            });
    }

    // Calls `visit` with a statement's entries, the newest first, until it returns false. It may remove them.
    template <typename Visit>
    void each_variant(std::uint64_t statement, const Visit &visit) {
        for (Entry *next = statement_chain(statement); next != nullptr;) {
            Entry *entry = std::exchange(next, next->by_statement.next);
            if (entry->description.key.statement == statement && !visit(entry))
                return;
        }
    }

    // `visit` may remove the entry that it is given, if `mode` is exclusive.
    template <typename Visit>
    void each_entry(LWLockMode mode, const Visit &visit) {
        constexpr std::size_t buckets_at_once = 256;
        bool is_done = false;
        locked(mode, [&] { // a few entries are found sooner on the clock than among all the buckets
            is_done = entry_count <= std::int64_t{buckets_at_once};
            if (is_done)
                pg::each_linked<Entry>(clock, offsetof(Entry, in_clock), visit);
        });
        for (std::size_t first = 0; !is_done && first < bucket_count; first += buckets_at_once)
            locked(mode, [&] {
                for (std::size_t bucket = first; bucket < first + buckets_at_once; ++bucket)
                    for (Entry *entry = chains()[bucket]; entry != nullptr;)
                        visit(std::exchange(entry, entry->by_statement.next));
            });
    }

private:
    Entry **chains() { return reinterpret_cast<Entry **>(this + 1); }
};

extern Directory *directory;

inline Listing listing_of(Entry *entry) {
    return {EntryRef(entry), entry->description, entry->handle, entry->generation, entry->variant_number, entry->size};
}

// As far as the store can tell.
inline bool may_use(const Scope &scope) {
    return (scope.role == InvalidOid || scope.role == GetUserId()) &&
           (scope.backend == 0 || scope.backend == MyProcPid);
}

} // namespace plancache::store
