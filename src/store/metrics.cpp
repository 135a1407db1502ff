#include "store/metrics.h"

#include "store/shared_memory.h"

namespace plancache::store {
namespace {

// Backends are spread over stripes, so that a hit seldom writes to a cache line that another core holds.
struct alignas(PG_CACHE_LINE_SIZE) Stripe {
    std::array<std::atomic<std::int64_t>, metric_count + MissReason::count> values;
};

struct Metrics {
    std::array<Stripe, 16> stripes;
    std::atomic<TimestampTz> reset_time;
};

Metrics *metrics;

void add_to(std::size_t index, std::int64_t amount) {
    Stripe &stripe = metrics->stripes[static_cast<std::size_t>(MyProcPid) % metrics->stripes.size()];
    stripe.values[index].fetch_add(amount, std::memory_order_relaxed);
}

std::int64_t sum_of(std::size_t index) {
    std::int64_t sum = 0;
    for (const Stripe &stripe : metrics->stripes)
        sum += stripe.values[index].load(std::memory_order_relaxed);
    return sum;
}

} // namespace

void reserve_metrics() {
    reserve_region("pg_plancache counters", sizeof(Metrics), [](void *region, bool is_new) {
        metrics = static_cast<Metrics *>(region);
        if (is_new)
            metrics->reset_time = GetCurrentTimestamp();
    });
}

void count(Metric metric, std::int64_t amount) {
    add_to(static_cast<std::size_t>(metric), amount);
}

std::int64_t total(Metric metric) {
    return sum_of(static_cast<std::size_t>(metric));
}

void count(MissReason reason) {
    add_to(metric_count + reason.number(), 1);
}

std::int64_t total(MissReason reason) {
    return sum_of(metric_count + reason.number());
}

std::int64_t total_misses() {
    std::int64_t sum = 0;
    for (std::size_t number = 0; number < MissReason::count; ++number)
        sum += total(MissReason(number));
    return sum;
}

void reset_metrics() {
    for (Stripe &stripe : metrics->stripes)
        for (auto &value : stripe.values)
            value.store(0, std::memory_order_relaxed);
    metrics->reset_time = GetCurrentTimestamp();
}

TimestampTz metrics_reset_time() {
    return metrics->reset_time;
}

} // namespace plancache::store
