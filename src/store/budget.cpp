#include "store/budget.h"

#include "store/shared_memory.h"

namespace plancache::store {
namespace {

// Zeros are a full account.
struct Account {
    std::atomic<std::int64_t> spent;
    std::atomic<TimestampTz> refilled_at;
};

constexpr std::int64_t allowance = 300'000'000;

Account *account;

// Hits on a full account only read it. A lost update is harmless.
[[gnu::hot]] void earn(std::int64_t nanoseconds) {
    const std::int64_t spent = account->spent.load(std::memory_order_relaxed);
    if (spent > 0 && nanoseconds > 0)
        account->spent.store(std::max<std::int64_t>(spent - nanoseconds, 0), std::memory_order_relaxed);
}

void refill() {
    const TimestampTz now = GetCurrentTimestamp();
    constexpr TimestampTz interval = USECS_PER_SEC / 100;
    if (std::abs(now - account->refilled_at.load(std::memory_order_relaxed)) >= interval)
        earn(std::min(now - account->refilled_at.exchange(now, std::memory_order_relaxed), USECS_PER_DAY) * 1000 / 200);
}

} // namespace

void reserve_budget() {
    reserve_region("pg_plancache budget", sizeof(Account),
                   [](void *region, bool) { account = static_cast<Account *>(region); });
}

bool has_budget() {
    if (account->spent.load(std::memory_order_relaxed) < allowance)
        return true;
    refill();
    return account->spent.load(std::memory_order_relaxed) < allowance;
}

void spend(std::int64_t nanoseconds) {
    refill();
    account->spent.fetch_add(std::clamp<std::int64_t>(nanoseconds, 0, allowance), std::memory_order_relaxed);
}

[[gnu::hot]] void note_saving(std::int64_t nanoseconds) {
    earn(nanoseconds / 4);
}

void reset_budget() {
    account->spent.store(0, std::memory_order_relaxed);
}

} // namespace plancache::store
