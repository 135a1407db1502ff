#include "store/metrics.h"

#include "store/shared_memory.h"

namespace plancache::store {
namespace {

// Backends are spread over stripes, so that a hit seldom writes to a cache line that another core holds.
struct alignas(PG_CACHE_LINE_SIZE) Stripe {
    std::array<std::atomic<std::int64_t>, metric_count> values;
};
using Stripes = std::array<Stripe, 16>;

Stripes *stripes;

} // namespace

void reserve_metrics() {
    reserve_region("pg_plancache counters", sizeof(Stripes),
                   [](void *region, bool) { stripes = static_cast<Stripes *>(region); });
}

void count(Metric metric, std::int64_t amount) {
    Stripe &stripe = (*stripes)[static_cast<std::size_t>(MyProcPid) % stripes->size()];
    stripe.values[static_cast<std::size_t>(metric)].fetch_add(amount, std::memory_order_relaxed);
}

std::int64_t total(Metric metric) {
    std::int64_t sum = 0;
    for (const Stripe &stripe : *stripes)
        sum += stripe.values[static_cast<std::size_t>(metric)].load(std::memory_order_relaxed);
    return sum;
}

void reset_metrics() {
    for (Stripe &stripe : *stripes)
        for (auto &value : stripe.values)
            value.store(0, std::memory_order_relaxed);
}

} // namespace plancache::store
