#include "rules/thresholds.h"

#include <algorithm>

namespace plancache::rules {
namespace {

constexpr std::int64_t small_temporary_threshold = 6;

// Above sqrt(1000 * INT64_MAX), and low enough for square_reaches().
constexpr std::int64_t root_limit = 100'000'000'000;

// Whether root * root >= 1000 * rows. Neither side fits in 64 bits, so both are divided by 1000.
bool square_reaches(std::uint64_t root, std::uint64_t rows) {
    const std::uint64_t high = root / 1000;
    const std::uint64_t low = root % 1000;
    return 1000 * high * high + 2 * high * low + low * low / 1000 >= rows;
}

// The lesser of `limit` and sqrt(1000 * rows), rounded up.
std::int64_t dynamic_threshold(std::int64_t rows, std::int64_t limit) {
    std::int64_t low = 0;
    std::int64_t high = std::min(limit, root_limit);
    while (low < high) {
        const std::int64_t middle = (low + high) / 2;
        if (square_reaches(middle, rows))
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

} // namespace

std::optional<std::int64_t> recompile_threshold(std::int64_t rows, TableKind kind, ThresholdMode mode) {
    if (kind == TableKind::TableVariable)
        return std::nullopt;
    if (kind == TableKind::Temporary && rows < small_temporary_threshold)
        return small_temporary_threshold;
    if (rows <= 0)
        return 1;
    if (rows <= base_threshold)
        return base_threshold;

    const std::int64_t fifth_rounded_up = (rows - 1) / 5 + 1;
    const std::int64_t classic = base_threshold + fifth_rounded_up;
    return mode == ThresholdMode::Dynamic ? dynamic_threshold(rows, classic) : classic;
}

bool transition_rows_changed(std::int64_t compiled, std::int64_t current) {
    compiled = std::max<std::int64_t>(compiled, 1);
    current = std::max<std::int64_t>(current, 1);

    // log10(current) - log10(compiled) > 1, which is current > 10 * compiled.
    if ((current - 1) / 10 >= compiled)
        return true;

    // log10(compiled) - log10(current) > 2.1. The factor is irrational, so no pair of counts lies on this boundary.
    constexpr double shrink_factor = 125.89254117941672;
    return static_cast<double>(compiled) > shrink_factor * static_cast<double>(current);
}

int row_class(double rows) {
    // The last class starts above INT64_MAX, and ends the loop for infinity. NaN fails the first comparison.
    constexpr int last_class = 39;
    int result = 0;
    double bound = 8;
    while (rows >= bound && result < last_class) {
        bound *= 3;
        ++result;
    }
    return result;
}

} // namespace plancache::rules
