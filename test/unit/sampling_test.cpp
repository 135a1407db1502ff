#include "rules/sampling.h"

#include <gtest/gtest.h>

namespace plancache::rules {
namespace {

TEST(Sampling, AFewTablesGetFullSamples) {
    for (const int tables : {0, 1, 4}) {
        EXPECT_EQ(sample_size(tables).rows, 900);
        EXPECT_EQ(sample_size(tables).pages, 300);
    }
}

TEST(Sampling, ManyTablesShareAFixedAmount) {
    for (int tables = 1; tables <= most_sampled_tables; ++tables) {
        EXPECT_LE(tables * sample_size(tables).pages, 1200);
        EXPECT_LE(tables * sample_size(tables).rows, 3600);
        EXPECT_GE(sample_size(tables).rows, 50);
    }
}

TEST(Sampling, PaysOnlyWherePlanningAgainIsCheaperThanTheWorstExecution) {
    EXPECT_FALSE(sample_can_pay(999, 1));
    EXPECT_TRUE(sample_can_pay(1000, 1));
    EXPECT_FALSE(sample_can_pay(100'000, 5000));
}

TEST(Sampling, NewValuesAreLookedForOnlyAmongEnoughChanges) {
    EXPECT_FALSE(changes_may_outweigh(99, 1));
    EXPECT_TRUE(changes_may_outweigh(100, 1));
    EXPECT_FALSE(changes_may_outweigh(4000, 10'000));
}

TEST(Sampling, AnUnseenValueGetsFewRows) {
    EXPECT_EQ(unseen_rows(-5, 1e6), 0);
    EXPECT_EQ(unseen_rows(4, 1e6), 4);
    EXPECT_EQ(unseen_rows(4000, 1e6), 10);
    EXPECT_EQ(unseen_rows(4000, 100), 5);
}

TEST(Sampling, AMissedRangeGetsNoMoreRowsThanWithoutStatistics) {
    EXPECT_DOUBLE_EQ(missed_range_share(500, 500, 0), 0);
    EXPECT_DOUBLE_EQ(missed_range_share(1000, 1e6, 0), 0.0005);
    EXPECT_DOUBLE_EQ(missed_range_share(1000, 1e6, 1000), 0.0015);
    EXPECT_DOUBLE_EQ(missed_range_share(1000, 1e6, 100'000), 0.005);
}

TEST(Sampling, GrowthNeedsChangesToExplainIt) {
    EXPECT_TRUE(changes_explain_growth(5, 1000, 200'000, 900));
    EXPECT_FALSE(changes_explain_growth(5, 1000, 0, 900));
    EXPECT_TRUE(changes_explain_growth(0, 0, 0, 10));
}

TEST(Sampling, ChanceRefutesNoFrequency) {
    EXPECT_FALSE(frequency_differs(0.001, 6, 900));
    EXPECT_FALSE(frequency_differs(0.01, 0, 900));
    EXPECT_FALSE(frequency_differs(0.1, 60, 900));
    EXPECT_TRUE(frequency_differs(0.001, 40, 900));
    EXPECT_TRUE(frequency_differs(0.1, 0, 900));
}

} // namespace
} // namespace plancache::rules
