#include "rules/ticks.h"

#include <algorithm>
#include <array>

namespace plancache::rules {
namespace {

constexpr std::int64_t kilobyte = 1024;
constexpr std::int64_t gigabyte = kilobyte * kilobyte * kilobyte;

// From 1 to 8, one more for each factor of 3: 50 microseconds cost 1 tick, and 50 milliseconds cost 8.
int cpu_ticks(double microseconds) {
    constexpr std::array<double, 7> steps{64, 192, 576, 1728, 5184, 15552, 46656};
    int ticks = 1;
    for (const double step : steps)
        ticks += microseconds >= step ? 1 : 0;
    return ticks;
}

} // namespace

int original_cost(std::int64_t reads, double microseconds, std::int64_t memory_bytes) {
    const auto io_ticks = std::clamp<std::int64_t>(reads / 2, 0, 19);
    const auto memory_ticks = std::clamp<std::int64_t>(memory_bytes / (128 * kilobyte), 0, 4);
    return static_cast<int>(io_ticks + memory_ticks) + cpu_ticks(microseconds);
}

std::int64_t pressure_limit(std::int64_t bytes) {
    const std::int64_t first = std::min(bytes, 4 * gigabyte);
    const std::int64_t second = std::min(bytes, 64 * gigabyte) - first;
    const std::int64_t rest = bytes - first - second;

    // 75%, 10% and 5% in twentieths, so that the sum is rounded once. Unsigned, it cannot overflow.
    const std::uint64_t twentieths = static_cast<std::uint64_t>(15 * first + 2 * second) + rest;
    return static_cast<std::int64_t>(twentieths / 20);
}

} // namespace plancache::rules
