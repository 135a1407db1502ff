#include "rules/ranges.h"

#include "rules/audits.h"

#include <gtest/gtest.h>

#include <array>
#include <cmath>

namespace plancache::rules {
namespace {

bool serves(const Range &range, double rows) {
    return distance({&range, 1}, std::array{rows_coordinate(rows)}) == 0;
}

TEST(Ranges, ReachALittleBeyondWhatWasSeen) {
    const Range range = range_around(rows_coordinate(1000));
    EXPECT_TRUE(serves(range, 900));
    EXPECT_TRUE(serves(range, 1100));
    EXPECT_FALSE(serves(range, 800));
    EXPECT_FALSE(serves(range, 1200));
}

TEST(Ranges, TellNoRowFromOneAndFromNoLimit) {
    EXPECT_FALSE(serves(range_around(rows_coordinate(1)), 0));
    EXPECT_FALSE(serves(range_around(rows_coordinate(0)), -1));
    EXPECT_TRUE(std::isfinite(rows_coordinate(INFINITY)));
    EXPECT_TRUE(std::isfinite(rows_coordinate(NAN)));
}

TEST(Ranges, TellEachShortLengthFromTheNext) {
    for (int length = 0; length < hashed_length; ++length)
        EXPECT_GT(length_coordinate(length + 1) - length_coordinate(length), range_margin);
    EXPECT_LT(length_coordinate(105) - length_coordinate(100), range_margin);
}

TEST(Ranges, WidenToAllThatLiesBetween) {
    Range range = range_around(rows_coordinate(10));
    widen({&range, 1}, std::array{rows_coordinate(1000)});
    EXPECT_TRUE(serves(range, 100));
    EXPECT_TRUE(serves(range, 1100));
    EXPECT_FALSE(serves(range, 5));
}

TEST(Ranges, DoNotWidenOverAnotherPlansCall) {
    const std::array ranges{range_around(1), range_around(1)};
    EXPECT_TRUE(would_cover(ranges, std::array{5.0F, 5.0F}, std::array{range_around(3), range_around(3)}));
    EXPECT_FALSE(would_cover(ranges, std::array{5.0F, 2.0F}, std::array{range_around(3), range_around(3)}));
}

TEST(Ranges, NarrowTheCoordinateThatMovedMost) {
    std::array ranges{Range{1, 0, 10}, Range{1, 0, 10}};
    const std::array point{2.0F, 9.0F};
    ASSERT_TRUE(narrow(ranges, point));
    EXPECT_GT(distance(ranges, point), 0);
    EXPECT_EQ(distance(ranges, std::array{9.0F, 4.0F}), 0);
    EXPECT_FALSE(narrow(ranges, std::array{1.0F, 1.0F}));
}

TEST(Ranges, ServeNoPointOfAnotherSpace) {
    EXPECT_GT(distance(std::array{range_around(1)}, std::array{1.0F, 1.0F}), 0);
}

TEST(Audits, AreFrequentAtFirstAndRareLater) {
    EXPECT_EQ(next_audit(0), 16);
    EXPECT_EQ(next_audit(16), 64);
    EXPECT_EQ(next_audit(100000), 101024);
}

TEST(Audits, FollowOnlyAnExecutionThatIsSlowByEveryMeasure) {
    EXPECT_TRUE(is_suspiciously_slow(1000, 100, 10, 400));
    EXPECT_FALSE(is_suspiciously_slow(1000, 200, 10, 0));
    EXPECT_FALSE(is_suspiciously_slow(1000, 100, 100, 0));
    EXPECT_FALSE(is_suspiciously_slow(1000, 100, 10, 900));
}

} // namespace
} // namespace plancache::rules
