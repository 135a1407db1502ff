// What an entry is worth under memory pressure.
#pragma once

#include <cstdint>

namespace plancache::rules {

// The cost of a compilation in ticks, from 1 to 31.
int original_cost(std::int64_t reads, double microseconds, std::int64_t memory_bytes);

// An entry's cost when it is stored.
constexpr int initial_cost(bool adhoc, int original) {
    return adhoc ? 0 : original;
}

// An entry's cost after `reuses` more uses.
constexpr int cost_after_reuse(bool adhoc, int current, int original, std::int64_t reuses) {
    return adhoc && reuses < original - current ? current + static_cast<int>(reuses) : original;
}

// How much of `bytes` (not negative) a plan cache may take.
std::int64_t pressure_limit(std::int64_t bytes);

} // namespace plancache::rules
