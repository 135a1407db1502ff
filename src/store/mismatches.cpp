#include "store/mismatches.h"

#include "store/ring.h"
#include "store/shared_memory.h"

namespace plancache::store {
namespace {

Ring<MismatchRecord> mismatches;

std::size_t region_bytes() {
    return Ring<MismatchRecord>::bytes_within(std::min<std::size_t>(memory_limit() / 64, std::size_t{512} << 10U));
}

} // namespace

void reserve_mismatches() {
    reserve_region("pg_plancache mismatches", region_bytes(),
                   [](void *region, bool is_new) { mismatches.attach(region, region_bytes(), is_new); });
}

void log_mismatch(std::int64_t handle, bool has_own_values, std::string_view query, std::string_view cached_plan,
                  std::string_view fresh_plan) {
    auto *record = pg::make<MismatchRecord>();
    record->time = GetCurrentTimestamp();
    record->origin = Origin::current();
    record->handle = handle;
    record->has_own_values = has_own_values;
    record->query.assign(query);
    record->cached_plan.assign(cached_plan);
    record->fresh_plan.assign(fresh_plan);
    mismatches.add(*record);
}

pg::Vector<MismatchRecord> read_mismatches() {
    return mismatches.read();
}

void reset_mismatches() {
    mismatches.clear();
}

} // namespace plancache::store
