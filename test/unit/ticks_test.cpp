#include "rules/ticks.h"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

namespace plancache::rules {
namespace {

constexpr std::int64_t kilobyte = 1024;
constexpr std::int64_t gigabyte = kilobyte * kilobyte * kilobyte;
constexpr std::int64_t most = std::numeric_limits<std::int64_t>::max();

TEST(OriginalCost, IsFromOneToThirtyOne) {
    EXPECT_EQ(original_cost(0, 0, 0), 1);
    EXPECT_EQ(original_cost(-10, -1, -gigabyte), 1);
    EXPECT_EQ(original_cost(0, NAN, 0), 1);
    EXPECT_EQ(original_cost(most, INFINITY, most), 31);
}

TEST(OriginalCost, OneTickForTwoReads) {
    EXPECT_EQ(original_cost(1, 0, 0), 1);
    EXPECT_EQ(original_cost(2, 0, 0), 1 + 1);
    EXPECT_EQ(original_cost(37, 0, 0), 1 + 18);
    EXPECT_EQ(original_cost(38, 0, 0), 1 + 19);
    EXPECT_EQ(original_cost(40, 0, 0), 1 + 19);
}

TEST(OriginalCost, OneTickFor128Kilobytes) {
    EXPECT_EQ(original_cost(0, 0, 128 * kilobyte - 1), 1);
    EXPECT_EQ(original_cost(0, 0, 128 * kilobyte), 1 + 1);
    EXPECT_EQ(original_cost(0, 0, 512 * kilobyte), 1 + 4);
    EXPECT_EQ(original_cost(0, 0, gigabyte), 1 + 4);
}

TEST(OriginalCost, TellsQuickCompilationsFromSlowOnes) {
    EXPECT_EQ(original_cost(0, 50, 0), 1);
    EXPECT_EQ(original_cost(0, 500, 0), 3);
    EXPECT_EQ(original_cost(0, 5'000, 0), 5);
    EXPECT_EQ(original_cost(0, 50'000, 0), 8);
}

TEST(CurrentCost, AdhocEntryEarnsItsCost) {
    EXPECT_EQ(initial_cost(true, 5), 0);
    EXPECT_EQ(cost_after_reuse(true, 0, 5, 1), 1);
    EXPECT_EQ(cost_after_reuse(true, 1, 5, 3), 4);
    EXPECT_EQ(cost_after_reuse(true, 5, 5, 1), 5);
    EXPECT_EQ(cost_after_reuse(true, 1, 5, most), 5);
}

TEST(CurrentCost, OtherEntriesAreReset) {
    EXPECT_EQ(initial_cost(false, 5), 5);
    EXPECT_EQ(cost_after_reuse(false, 0, 5, 1), 5);
}

TEST(PressureLimit, HasThreeBands) {
    EXPECT_EQ(pressure_limit(0), 0);
    EXPECT_EQ(pressure_limit(128 * kilobyte * kilobyte), 96 * kilobyte * kilobyte);
    EXPECT_EQ(pressure_limit(4 * gigabyte - 4), 3 * gigabyte - 3);
    EXPECT_EQ(pressure_limit(4 * gigabyte), 3 * gigabyte);
    EXPECT_EQ(pressure_limit(4 * gigabyte + 10), 3 * gigabyte + 1);
    EXPECT_EQ(pressure_limit(64 * gigabyte - 10), 9 * gigabyte - 1);
    EXPECT_EQ(pressure_limit(64 * gigabyte), 9 * gigabyte);
    EXPECT_EQ(pressure_limit(84 * gigabyte), 10 * gigabyte);
}

TEST(PressureLimit, DoesNotOverflow) {
    EXPECT_EQ(pressure_limit(most), 9 * gigabyte + (most - 64 * gigabyte) / 20);
}

} // namespace
} // namespace plancache::rules
