#include "store/stubs.h"

#include "store/slot_table.h"

namespace plancache::store {
namespace {

SlotTable<Stub> stubs;

std::size_t table_bytes() {
    return SlotTable<Stub>::bytes_within(memory_limit() / 16);
}

} // namespace

void reserve_stubs() {
    reserve_region("pg_plancache stubs", table_bytes(),
                   [](void *region, bool is_new) { stubs.attach(region, table_bytes(), is_new); });
}

Sighting take_stub(const Key &key) {
    Sighting sighting;
    stubs.with_bucket(key.family, [&](auto &bucket) {
        for (std::size_t way = 0; way < bucket.keys.size(); ++way) {
            const Stub &stub = bucket.records[way];
            if (bucket.keys[way] != key.family)
                continue;
            // Another connection's temporary table of the same name is another statement.
            const bool is_tombstone = stub.reason != Reason::None;
            if (is_tombstone ? stub.backend != 0 && stub.backend != MyProcPid : stub.statement != key.statement)
                continue;
            if (is_tombstone)
                sighting.cause = {.reason = stub.reason, .detail = "a relation was dropped"};
            sighting.seen_before = true;
            bucket.keys[way] = 0;
        }
    });
    return sighting;
}

void add_stub(std::uint64_t family, const Stub &stub) {
    stubs.with_bucket(family, [&](auto &bucket) {
        const std::size_t way = bucket.victim();
        bucket.keys[way] = family;
        bucket.records[way] = stub;
    });
}

std::optional<Stub> find_stub(std::int64_t handle) {
    std::optional<Stub> found;
    stubs.with_bucket(handle, [&](auto &bucket) {
        for (std::size_t way = 0; way < bucket.keys.size(); ++way)
            if (bucket.keys[way] != 0 && bucket.records[way].handle == handle &&
                bucket.records[way].reason == Reason::None)
                found = bucket.records[way];
    });
    return found;
}

pg::Vector<Stub> list_stubs() {
    pg::Vector<Stub> copies;
    stubs.each([&](const Stub &stub) {
        if (stub.reason == Reason::None)
            copies.add(stub);
    });
    return copies;
}

std::int64_t remove_stubs(bool (*test)(const Stub &, const void *), const void *argument) {
    return stubs.remove_if([&](const Stub &stub) { return test(stub, argument); });
}

} // namespace plancache::store
