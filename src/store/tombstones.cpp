#include "store/tombstones.h"

#include "store/slot_table.h"

namespace plancache::store {
namespace {

struct Tombstone {
    Oid database;
    int backend;
    Reason reason;
};

SlotTable<Tombstone> tombstones;
constexpr std::size_t table_bytes = std::size_t{8} * 1024; // every first sighting looks here

} // namespace

void reserve_tombstones() {
    reserve_region("pg_plancache tombstones", table_bytes,
                   [](void *region, bool is_new) { tombstones.attach(region, table_bytes, is_new); });
}

void add_tombstone(std::uint64_t family, Oid database, int backend, Reason reason) {
    tombstones.with_bucket(family, [&](auto &bucket) {
        const std::size_t way = bucket.victim();
        bucket.keys[way] = family;
        bucket.records[way] = {database, backend, reason};
    });
}

Cause take_tombstone(std::uint64_t family) {
    Cause cause;
    if (!tombstones.may_contain(family))
        return cause;
    tombstones.with_bucket(family, [&](auto &bucket) {
        for (std::size_t way = 0; way < bucket.keys.size(); ++way) {
            // Another connection's temporary table of the same name is another table.
            const Tombstone &tombstone = bucket.records[way];
            if (bucket.keys[way] == family && (tombstone.backend == 0 || tombstone.backend == MyProcPid)) {
                cause = {.reason = tombstone.reason, .detail = "a relation was dropped"};
                bucket.keys[way] = 0;
            }
        }
    });
    return cause;
}

void remove_tombstones(Oid database) {
    tombstones.remove_if(
        [&](const Tombstone &tombstone) { return database == InvalidOid || tombstone.database == database; });
}

} // namespace plancache::store
