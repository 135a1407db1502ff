#include "store/alarm.h"

#include "store/shared_memory.h"

namespace plancache::store {
namespace {

std::atomic<std::uint64_t> *raised;

} // namespace

void reserve_alarm() {
    reserve_region("pg_plancache alarm", sizeof *raised,
                   [](void *region, bool) { raised = static_cast<std::atomic<std::uint64_t> *>(region); });
}

void raise_alarm(Oid database) {
    raised->fetch_add(1);
    SharedInvalidationMessage message{};
    message.cc = {alarm_cache, database, alarm_hash};
    SendSharedInvalidMessages(&message, 1);
}

std::uint64_t alarms_raised() {
    return raised->load(std::memory_order_acquire);
}

} // namespace plancache::store
