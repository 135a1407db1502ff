#include "store/dropped_plans.h"

#include "store/slot_table.h"

namespace plancache::store {
namespace {

struct DroppedPlan {
    Oid database;
    int backend;
    Reason reason;
};

SlotTable<DroppedPlan> dropped_plans;
constexpr std::size_t table_bytes = std::size_t{8} * 1024; // every first sighting looks here

} // namespace

void reserve_dropped_plans() {
    reserve_region("pg_plancache dropped plans", table_bytes,
                   [](void *region, bool is_new) { dropped_plans.attach(region, table_bytes, is_new); });
}

void add_dropped_plan(std::uint64_t family, Oid database, int backend, Reason reason) {
    dropped_plans.with_bucket(family, [&](auto &bucket) {
        const std::size_t way = bucket.victim();
        bucket.keys[way] = family;
        bucket.records[way] = {database, backend, reason};
    });
}

Cause take_dropped_plan(std::uint64_t family) {
    Cause cause;
    if (!dropped_plans.may_contain(family))
        return cause;
    dropped_plans.with_bucket(family, [&](auto &bucket) {
        for (std::size_t way = 0; way < bucket.keys.size(); ++way) {
            // Another connection's temporary table of the same name is another table.
            const DroppedPlan &dropped = bucket.records[way];
            if (bucket.keys[way] == family && (dropped.backend == 0 || dropped.backend == MyProcPid)) {
                cause = {.reason = dropped.reason, .detail = "a relation was dropped"};
                bucket.keys[way] = 0;
            }
        }
    });
    return cause;
}

void remove_dropped_plans(Oid database) {
    dropped_plans.remove_if(
        [&](const DroppedPlan &dropped) { return database == InvalidOid || dropped.database == database; });
}

} // namespace plancache::store
