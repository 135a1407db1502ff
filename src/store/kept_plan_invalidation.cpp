#include "store/kept_plan_invalidation.h"

#include "store/shared_memory.h"

namespace plancache::store {
namespace {

std::atomic<std::uint64_t> *raised;

} // namespace

void reserve_kept_plan_invalidation() {
    reserve_region("pg_plancache kept plan invalidations", sizeof *raised,
                   [](void *region, bool) { raised = static_cast<std::atomic<std::uint64_t> *>(region); });
}

void invalidate_kept_plans(Oid database) {
    raised->fetch_add(1);
    SharedInvalidationMessage message{};
    message.cc = {kept_plan_cache, database, kept_plan_hash};
    SendSharedInvalidMessages(&message, 1);
}

std::uint64_t kept_plan_invalidations() {
    return raised->load(std::memory_order_acquire);
}

} // namespace plancache::store
