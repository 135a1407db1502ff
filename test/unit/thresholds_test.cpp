#include "rules/thresholds.h"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

namespace plancache::rules {
namespace {

constexpr std::int64_t most_rows = std::numeric_limits<std::int64_t>::max();

std::optional<std::int64_t> classic(std::int64_t rows, TableKind kind = TableKind::Permanent) {
    return recompile_threshold(rows, kind, ThresholdMode::Classic);
}

std::optional<std::int64_t> dynamic(std::int64_t rows, TableKind kind = TableKind::Permanent) {
    return recompile_threshold(rows, kind, ThresholdMode::Dynamic);
}

TEST(Threshold, PermanentTable) {
    EXPECT_EQ(classic(0), 1);
    EXPECT_EQ(classic(1), 500);
    EXPECT_EQ(classic(5), 500);
    EXPECT_EQ(classic(6), 500);
    EXPECT_EQ(classic(500), 500);
    EXPECT_EQ(classic(501), 601);
    EXPECT_EQ(classic(1000), 700);
}

TEST(Threshold, TemporaryTable) {
    EXPECT_EQ(classic(0, TableKind::Temporary), 6);
    EXPECT_EQ(classic(1, TableKind::Temporary), 6);
    EXPECT_EQ(classic(5, TableKind::Temporary), 6);
    EXPECT_EQ(classic(6, TableKind::Temporary), 500);
    EXPECT_EQ(classic(500, TableKind::Temporary), 500);
    EXPECT_EQ(classic(501, TableKind::Temporary), 601);
}

TEST(Threshold, TableVariableHasNone) {
    for (const std::int64_t rows : {0, 1, 5, 6, 500, 501, 1'000'000}) {
        EXPECT_EQ(classic(rows, TableKind::TableVariable), std::nullopt);
        EXPECT_EQ(dynamic(rows, TableKind::TableVariable), std::nullopt);
    }
}

TEST(Threshold, FifthIsRoundedUp) {
    EXPECT_EQ(classic(505), 601);
    EXPECT_EQ(classic(506), 602);
    EXPECT_EQ(classic(most_rows), 1'844'674'407'370'955'662);
}

TEST(Threshold, DynamicLeavesSmallTablesAlone) {
    for (std::int64_t rows = 0; rows <= 501; ++rows) {
        EXPECT_EQ(dynamic(rows), classic(rows));
        EXPECT_EQ(dynamic(rows, TableKind::Temporary), classic(rows, TableKind::Temporary));
    }
}

TEST(Threshold, DynamicIsTheLesserOfClassicAndTheRoot) {
    for (std::int64_t rows = 501, root = 0; rows < 50'000; ++rows) {
        while (root * root < 1000 * rows)
            ++root;
        ASSERT_EQ(dynamic(rows), std::min(classic(rows), std::optional(root))) << rows;
    }
}

TEST(Threshold, DynamicIsExactForHugeTables) {
    EXPECT_EQ(dynamic(1'000'000'000), 1'000'000);
    EXPECT_EQ(dynamic(1'000'000'001), 1'000'001);
    EXPECT_EQ(dynamic(8'100'000'000'000'000'000), 90'000'000'000);
    EXPECT_EQ(dynamic(8'100'000'000'000'000'001), 90'000'000'001);
    EXPECT_EQ(dynamic(most_rows), 96'038'388'350);
}

TEST(TransitionRows, GrowthPastTenTimes) {
    EXPECT_FALSE(transition_rows_changed(10, 10));
    EXPECT_FALSE(transition_rows_changed(10, 100));
    EXPECT_TRUE(transition_rows_changed(10, 101));
    EXPECT_FALSE(transition_rows_changed(most_rows / 10, most_rows / 10 * 10));
    EXPECT_TRUE(transition_rows_changed(most_rows / 10, most_rows / 10 * 10 + 1));
}

TEST(TransitionRows, ShrinkingPastTheFactor) {
    EXPECT_FALSE(transition_rows_changed(125, 1));
    EXPECT_TRUE(transition_rows_changed(126, 1));
    EXPECT_FALSE(transition_rows_changed(125'892'541, 1'000'000));
    EXPECT_TRUE(transition_rows_changed(125'892'542, 1'000'000));
    EXPECT_FALSE(transition_rows_changed(most_rows, most_rows));
}

TEST(TransitionRows, ZeroCountsAsOne) {
    EXPECT_FALSE(transition_rows_changed(0, 0));
    EXPECT_FALSE(transition_rows_changed(0, 10));
    EXPECT_TRUE(transition_rows_changed(0, 11));
    EXPECT_FALSE(transition_rows_changed(125, 0));
    EXPECT_TRUE(transition_rows_changed(126, 0));
}

TEST(RowClass, OneClassForEachFactorOfThree) {
    EXPECT_EQ(row_class(0), 0);
    EXPECT_EQ(row_class(7.99), 0);
    EXPECT_EQ(row_class(8), 1);
    EXPECT_EQ(row_class(23.99), 1);
    EXPECT_EQ(row_class(24), 2);
    EXPECT_EQ(row_class(71.99), 2);
    EXPECT_EQ(row_class(72), 3);
    EXPECT_EQ(row_class(1e6), 11);
}

TEST(RowClass, AcceptsAnyDouble) {
    EXPECT_EQ(row_class(-1), 0);
    EXPECT_EQ(row_class(NAN), 0);
    EXPECT_EQ(row_class(INFINITY), row_class(1e100));
}

} // namespace
} // namespace plancache::rules
