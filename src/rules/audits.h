// When a hit is also planned afresh and compared, under plancache.verify = sample.
#pragma once

#include <algorithm>
#include <cstdint>

namespace plancache::rules {

// The use of a variant at which the next audit is due, after one at `uses`: 16, 64, 256, 1024, and then every 1024th.
// An audit costs up to four plannings, so in the long run audits take under half a percent of what hits save. Where
// many variants are young, the admission policy leaves some of these out.
constexpr std::int64_t next_audit(std::int64_t uses) {
    constexpr std::int64_t first = 16;
    constexpr std::int64_t longest_interval = 1024;
    return uses < first ? first : uses + std::min(3 * uses, longest_interval);
}

// An execution that is not this many times as long as planning is never worth an audit.
constexpr std::int64_t slow_in_plannings = 20;

// Whether an execution was so slow that the next hit is audited. `cleared` is the slowest one that an audit has found
// the planner's own plan for. All are in the same unit.
constexpr bool is_suspiciously_slow(std::int64_t taken, std::int64_t usual, std::int64_t planning,
                                    std::int64_t cleared) {
    return taken > slow_in_plannings * planning && taken > 8 * usual && taken > 2 * cleared;
}

} // namespace plancache::rules
