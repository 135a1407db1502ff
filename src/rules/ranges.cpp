#include "rules/ranges.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace plancache::rules {

float rows_coordinate(double rows) {
    constexpr double most_rows = 1e30;
    if (rows >= 1)
        return static_cast<float>(std::log(std::min(rows, most_rows)));
    return rows > 0 ? 0.0F : rows == 0 ? -1.0F : -2.0F;
}

float length_coordinate(int length) {
    if (length <= hashed_length)
        return static_cast<float>(length);
    return hashed_length + std::log(static_cast<float>(length) / hashed_length);
}

Range range_around(float coordinate) {
    return {coordinate, coordinate - range_margin, coordinate + range_margin};
}

float distance(std::span<const Range> ranges, Point point) {
    if (ranges.size() != point.size())
        return std::numeric_limits<float>::infinity();
    float sum = 0;
    for (std::size_t i = 0; i < point.size(); ++i)
        sum += std::max({ranges[i].low - point[i], point[i] - ranges[i].high, 0.0F});
    return sum;
}

float distance_from_first(std::span<const Range> ranges, Point point) {
    float sum = 0;
    for (std::size_t i = 0; i < std::min(ranges.size(), point.size()); ++i)
        sum += std::abs(point[i] - ranges[i].first);
    return sum;
}

bool would_cover(std::span<const Range> ranges, Point point, std::span<const Range> other) {
    if (other.size() != point.size())
        return false;
    bool was_covered = true;
    for (std::size_t i = 0; i < point.size(); ++i) {
        const float first = other[i].first;
        if (first < std::min(ranges[i].low, point[i]) || first > std::max(ranges[i].high, point[i]))
            return false;
        was_covered = was_covered && first >= ranges[i].low && first <= ranges[i].high;
    }
    return !was_covered;
}

void widen(std::span<Range> ranges, Point point) {
    for (std::size_t i = 0; i < point.size(); ++i) {
        if (point[i] < ranges[i].low)
            ranges[i].low = point[i] - range_margin;
        if (point[i] > ranges[i].high)
            ranges[i].high = point[i] + range_margin;
    }
}

// Which estimate made the difference is unknown. The one that moved most is cut half way, so that repeated mismatches
// find the border as a bisection would.
bool narrow(std::span<Range> ranges, Point point) {
    constexpr float same_coordinate = 0.001F;
    float farthest = same_coordinate;
    std::size_t chosen = point.size();
    for (std::size_t i = 0; i < point.size(); ++i) {
        if (const float moved = std::abs(point[i] - ranges[i].first); moved > farthest) {
            farthest = moved;
            chosen = i;
        }
    }
    if (chosen == point.size())
        return false;
    Range &range = ranges[chosen];
    const float middle = (range.first + point[chosen]) / 2;
    if (point[chosen] > range.first)
        range.high = std::min(range.high, middle);
    else
        range.low = std::max(range.low, middle);
    return true;
}

} // namespace plancache::rules
