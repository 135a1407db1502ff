#include "store/budget.h"

#include "pg/compat.h"
#include "store/shared_memory.h"

namespace plancache::store {
namespace {

// Zeros are a full account.
struct Account {
    std::atomic<std::int64_t> spent;
    std::atomic<std::int64_t> refilled_at;
};

constexpr std::int64_t allowance = 500'000'000;

Account *account;

} // namespace

void reserve_budget() {
    reserve_region("pg_plancache budget", sizeof(Account),
                   [](void *region, bool) { account = static_cast<Account *>(region); });
}

bool can_afford_storing() {
    const std::int64_t now = pg::monotonic_nanoseconds();
    earn((now - account->refilled_at.exchange(now, std::memory_order_relaxed)) / 100);
    return account->spent.load(std::memory_order_relaxed) < allowance;
}

void spend(std::int64_t nanoseconds) {
    account->spent.fetch_add(std::min(nanoseconds, allowance), std::memory_order_relaxed);
}

// Hits on a full account only read it. A lost update is harmless.
[[gnu::hot]] void earn(std::int64_t nanoseconds) {
    const std::int64_t spent = account->spent.load(std::memory_order_relaxed);
    if (spent > 0 && nanoseconds > 0)
        account->spent.store(std::max<std::int64_t>(spent - nanoseconds, 0), std::memory_order_relaxed);
}

void reset_budget() {
    account->spent.store(0, std::memory_order_relaxed);
}

} // namespace plancache::store
