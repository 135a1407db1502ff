#include "store/budget.h"

#include "store/shared_memory.h"

namespace plancache::store {
namespace {

// In nanoseconds. Zeros are a full account. A lost update is harmless.
template <std::int64_t Allowance, std::int64_t RefillPerMicrosecond>
class Account {
public:
    bool has_funds(std::int64_t reserve = 0) {
        if (spent_.load(std::memory_order_relaxed) < Allowance - reserve)
            return true;
        refill();
        return spent_.load(std::memory_order_relaxed) < Allowance - reserve;
    }

    void spend(std::int64_t nanoseconds, int parts = 1) {
        refill();
        const std::int64_t part = Allowance / parts;
        const std::int64_t most = spent_.load(std::memory_order_relaxed) + part < Allowance ? part : Allowance;
        spent_.fetch_add(std::clamp<std::int64_t>(nanoseconds, 0, most), std::memory_order_relaxed);
    }

    void note_saving(std::int64_t nanoseconds) { earn(nanoseconds / 4); }
    void reset() { spent_.store(0, std::memory_order_relaxed); }

private:
    // Hits on a full account only read it.
    void earn(std::int64_t nanoseconds) {
        const std::int64_t spent = spent_.load(std::memory_order_relaxed);
        if (spent > 0 && nanoseconds > 0)
            spent_.store(std::max<std::int64_t>(spent - nanoseconds, 0), std::memory_order_relaxed);
    }

    void refill() {
        const TimestampTz now = GetCurrentTimestamp();
        constexpr TimestampTz interval = USECS_PER_SEC / 100;
        if (std::abs(now - refilled_at_.load(std::memory_order_relaxed)) >= interval)
            earn(std::min(now - refilled_at_.exchange(now, std::memory_order_relaxed), USECS_PER_DAY) *
                 RefillPerMicrosecond);
    }

    std::atomic<std::int64_t> spent_;
    std::atomic<TimestampTz> refilled_at_;
};

// Names displace each other, and the newcomer starts with a full account.
struct NamedAccount : Account<10'000'000, 1> {
    std::atomic<std::uint64_t> name;
};

constexpr std::int64_t server_allowance = 300'000'000;

struct Accounts {
    Account<server_allowance, 5> server;
    std::array<NamedAccount, 128> named;
};

Accounts *accounts;

NamedAccount &slot_of(std::uint64_t name) {
    return accounts->named[name % accounts->named.size()];
}

} // namespace

void reserve_budget() {
    reserve_region("pg_plancache budget", sizeof(Accounts),
                   [](void *region, bool) { accounts = static_cast<Accounts *>(region); });
}

void reset_budget() {
    accounts->server.reset();
    for (NamedAccount &account : accounts->named)
        account.reset();
}

bool has_budget() {
    return accounts->server.has_funds();
}

bool has_half_budget() {
    return accounts->server.has_funds(server_allowance / 2);
}

void spend(std::int64_t nanoseconds) {
    accounts->server.spend(nanoseconds);
}

void note_saving(std::int64_t nanoseconds) {
    accounts->server.note_saving(nanoseconds);
}

bool has_budget(std::uint64_t name) {
    return slot_of(name).name != name || slot_of(name).has_funds();
}

void spend(std::uint64_t name, std::int64_t nanoseconds, int parts) {
    NamedAccount &account = slot_of(name);
    if (account.name.exchange(name) != name)
        account.reset();
    account.spend(nanoseconds, parts);
}

void note_saving(std::uint64_t name, std::int64_t nanoseconds) {
    if (slot_of(name).name == name)
        slot_of(name).note_saving(nanoseconds);
}

void reset_budget(std::uint64_t name) {
    if (slot_of(name).name == name)
        slot_of(name).reset();
}

} // namespace plancache::store
