// What the Query Store adds up for a plan's executions.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace plancache::rules {

enum class Outcome : std::uint8_t { Finished, Cancelled, Failed };
constexpr std::size_t outcome_count = static_cast<std::size_t>(Outcome::Failed) + 1;

struct Figures {
    std::int64_t count;
    std::int64_t nanoseconds;
    double squared_nanoseconds;
    std::int64_t pages;
    std::int64_t rows;

    void add(const Figures &more) {
        count += more.count;
        nanoseconds += more.nanoseconds;
        squared_nanoseconds += more.squared_nanoseconds;
        pages += more.pages;
        rows += more.rows;
    }

    [[nodiscard]] double average(std::int64_t total) const {
        return static_cast<double>(total) / static_cast<double>(std::max<std::int64_t>(count, 1));
    }
    [[nodiscard]] double average_microseconds() const { return average(nanoseconds) / 1000; }
    [[nodiscard]] double deviation_microseconds() const {
        const double mean = average(nanoseconds);
        return std::sqrt(std::max(squared_nanoseconds * average(1) - mean * mean, 0.0)) / 1000;
    }
};

} // namespace plancache::rules
