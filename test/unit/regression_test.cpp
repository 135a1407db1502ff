#include "rules/regression.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace plancache::rules {
namespace {

using enum Verdict;

constexpr Cost fast{3, 20};
constexpr Cost slow{1300, 9000};
constexpr Cost time_out{1300, 1e6F};
constexpr Circumstances successor{.is_successor = true};

// These two hashes have no place in common.
constexpr std::uint32_t common = 4;
constexpr std::uint32_t rare = 12;

struct Executions : Evidence {
    Executions() : Evidence{} {}

    Executions &ran(std::uint32_t values, Cost cost, int times = 4, float load = 1) {
        for (int time = 0; time < times; ++time)
            add_finished({values, cost.pages, cost.microseconds, load});
        return *this;
    }
    Executions &ran_each(std::uint32_t first_values, std::uint32_t how_many, Cost cost) {
        for (std::uint32_t values = first_values; values < first_values + how_many; ++values)
            ran(values, cost, 1);
        return *this;
    }
    Executions &was_cancelled(std::uint32_t values, Cost cost, int times = 2) {
        for (int time = 0; time < times; ++time)
            add_cancelled({values, cost.pages, cost.microseconds, 0});
        return *this;
    }
    Executions &with_table(float pages) {
        table_pages[0] = pages;
        return *this;
    }
};

Executions ran(std::uint32_t values, Cost cost, int times = 4, float load = 1) {
    return Executions().ran(values, cost, times, load);
}

Verdict judge(const Evidence &earlier, const Evidence &later, Circumstances circumstances = {}) {
    return judge_new_plan(earlier, later, circumstances).verdict;
}

TEST(Evidence, FrequentValuesDoNotCrowdOutTheRest) {
    const Evidence evidence = ran(rare, slow, 1).ran(common, fast, 1000);
    EXPECT_EQ(std::ranges::count(evidence.finished, common, &Observation::values), 4);
    EXPECT_EQ(std::ranges::count(evidence.finished, rare, &Observation::values), 1);
    EXPECT_FALSE(evidence.has_room_for(common));
    EXPECT_TRUE(evidence.has_room_for(rare));
}

TEST(Evidence, HasRoomForTheLargestHashes) {
    for (const std::uint32_t values : {~0U, ~0U - 2})
        EXPECT_FALSE(ran(values, fast).has_room_for(values));
}

TEST(NewPlan, NothingIsKnownWithoutEvidence) {
    EXPECT_EQ(judge({}, {}, successor), Unknown);
    EXPECT_EQ(judge({}, ran(common, slow), successor), Unknown);
    EXPECT_EQ(judge(ran(common, fast), {}, successor), Unknown);
}

TEST(NewPlan, ThreeBadExecutionsWithTheSameValuesAreEnough) {
    EXPECT_EQ(judge(ran(common, fast), ran(common, slow, 2)), Unknown);
    const auto [verdict, comparison] = judge_new_plan(ran(common, fast), ran(common, slow, 3), {});
    EXPECT_EQ(verdict, Worse);
    EXPECT_EQ(comparison.executions, 3);
    EXPECT_EQ(comparison.earlier.pages, fast.pages);
    EXPECT_EQ(comparison.later.microseconds, slow.microseconds);
}

TEST(NewPlan, OneIsEnoughForASuspect) {
    EXPECT_EQ(judge(ran(common, fast), ran(common, slow, 1), {.is_suspect = true}), Worse);
}

TEST(NewPlan, OneOutlierIsNot) {
    EXPECT_EQ(judge(ran(common, fast), ran(common, fast, 3).ran(common, time_out, 1)), Unknown);
}

TEST(NewPlan, EitherPagesOrTimeCanRegress) {
    EXPECT_EQ(judge(ran(common, fast), ran(common, {200, 100})), Worse);
    EXPECT_EQ(judge(ran(common, fast), ran(common, {3, 5000})), Worse);
}

TEST(NewPlan, SmallDifferencesAreNoise) {
    EXPECT_EQ(judge(ran(common, fast), ran(common, {30, 900})), NoWorse);
    EXPECT_EQ(judge(ran(common, slow), ran(common, {2 * slow.pages, 2 * slow.microseconds})), NoWorse);
}

TEST(NewPlan, MorePagesInLessTimeAreNoLoss) {
    EXPECT_EQ(judge(ran(common, slow), ran(common, {50000, 8000})), NoWorse);
}

Evidence ran_cold(Cost cost) {
    Evidence evidence = ran(common, cost);
    for (Observation &one : evidence.finished)
        one.reads = one.pages;
    return evidence;
}

TEST(NewPlan, AColdCacheOnEitherSideIsNoRegression) {
    EXPECT_EQ(judge(ran(common, {150, 100}), ran_cold({150, 4200})), NoWorse);
    EXPECT_EQ(judge(ran_cold({1000, 8000}), ran(common, {1000, 5000})), NoWorse);
}

TEST(NewPlan, AColdCacheHidesNoRegression) {
    EXPECT_EQ(judge(ran_cold({1000, 10000}), ran_cold({5000, 50000})), Worse);
    EXPECT_EQ(judge(ran_cold({100, 1000}), ran_cold({100, 50000})), Worse);
}

TEST(NewPlan, AllowsForALargerTableOrResult) {
    EXPECT_EQ(judge(ran(common, fast).with_table(2), ran(common, slow).with_table(1000)), NoWorse);
    EXPECT_EQ(judge(ran(common, fast).with_table(1000), ran(common, slow).with_table(1010)), Worse);
    EXPECT_EQ(judge(ran(common, fast), ran(common, slow, 4, 5000)), NoWorse);
}

TEST(NewPlan, ASmallerResultRaisesNoExpectations) {
    EXPECT_EQ(judge(ran(common, slow, 4, 5000), ran(common, slow)), NoWorse);
}

TEST(NewPlan, OtherValuesCountOnlyForASuccessor) {
    const Evidence earlier = Executions().ran_each(100, 20, fast);
    const Evidence later = Executions().ran_each(200, 6, slow);
    EXPECT_EQ(judge(earlier, later), Unknown);
    EXPECT_EQ(judge(earlier, later, successor), Worse);
    EXPECT_EQ(judge(earlier, Executions().ran_each(200, 5, slow), successor), Unknown);
}

TEST(NewPlan, OtherValuesHaveToBeManyOnBothSides) {
    EXPECT_EQ(judge(Executions().ran_each(100, 7, fast), Executions().ran_each(200, 20, slow), successor), Unknown);
    EXPECT_EQ(judge(Executions().ran_each(100, 20, fast), ran(common, slow).ran(rare, slow), successor), Unknown);
}

TEST(NewPlan, HeavyValuesThatTheEarlierPlanHadTooAreNoRegression) {
    const Evidence earlier = Executions().ran_each(100, 15, fast).ran_each(115, 5, slow);
    EXPECT_EQ(judge(earlier, Executions().ran_each(200, 20, slow), successor), NoWorse);
}

TEST(NewPlan, ValuesThatWereNotHashedEqualNoOthers) {
    EXPECT_EQ(judge(ran(unknown_values, fast), ran(unknown_values, slow)), Unknown);
}

TEST(NewPlan, FastExecutionsDoNotMaskATimeOut) {
    const Evidence earlier = ran(common, slow).ran(rare, fast);
    EXPECT_NE(judge(earlier, ran(common, fast, 1000).was_cancelled(rare, time_out, 1)), Worse);
    const Judgement judgement = judge_new_plan(earlier, ran(common, fast, 1000).was_cancelled(rare, time_out), {});
    EXPECT_EQ(judgement.verdict, Worse);
    EXPECT_EQ(judgement.comparison.cancelled, 2);
}

TEST(NewPlan, CancelSaysNothingIfItCameEarlyOrAlsoBefore) {
    EXPECT_EQ(judge(ran(rare, slow), Executions().was_cancelled(rare, fast, 4)), Unknown);
    EXPECT_EQ(judge(ran(rare, fast).was_cancelled(rare, time_out), Executions().was_cancelled(rare, time_out)),
              Unknown);
}

TEST(Correction, SucceedsIfClearlyBetter) {
    EXPECT_EQ(judge_correction(ran(common, slow), ran(common, fast, 3)), Unknown);
    EXPECT_EQ(judge_correction(ran(common, slow), ran(common, fast)), Worse);
    EXPECT_EQ(judge_correction(Executions().ran_each(100, 9, slow), Executions().ran_each(200, 4, fast)), Worse);
}

TEST(Correction, EndsIfNoBetter) {
    EXPECT_EQ(judge_correction(ran(common, slow), ran(common, {1000, 7000})), NoWorse);
    EXPECT_EQ(judge_correction(Executions().ran_each(100, 9, slow), Executions().ran_each(200, 4, slow)), NoWorse);
}

TEST(Correction, EndsAtOnceIfFarWorse) {
    EXPECT_EQ(judge_correction(ran(common, fast), ran(common, slow, 1)), NoWorse);
}

TEST(Correction, EndsIfCancelledToo) {
    const Evidence regressed = Executions().was_cancelled(rare, time_out);
    EXPECT_EQ(judge_correction(regressed, Executions().was_cancelled(rare, time_out, 1)), Unknown);
    EXPECT_EQ(judge_correction(regressed, Executions().was_cancelled(rare, time_out, 2)), NoWorse);
}

TEST(Correction, WaitsForTheValuesThatTimedOut) {
    const Evidence regressed = ran(common, fast).was_cancelled(rare, time_out);
    EXPECT_EQ(judge_correction(regressed, ran(common, fast, 1000)), Unknown);
    EXPECT_EQ(judge_correction(regressed, ran(common, slow, 7)), Unknown);
    EXPECT_EQ(judge_correction(regressed, ran(common, slow, 7).ran(rare, fast, 1)), Worse);
}

TEST(Correction, WaitsForTheValuesThatWereSlow) {
    const Evidence regressed = ran(common, fast).ran(rare, slow);
    EXPECT_EQ(judge_correction(regressed, ran(common, fast, 1000)), Unknown);
    EXPECT_EQ(judge_correction(regressed, ran(common, fast).ran(rare, fast, 1)), Worse);
    EXPECT_EQ(judge_correction(regressed, ran(common, fast).ran(rare, slow, 1)), NoWorse);
}

TEST(Correction, DoesNotWaitLongWhileOtherValuesSuffer) {
    const Evidence regressed = ran(common, fast).was_cancelled(rare, time_out);
    EXPECT_EQ(judge_correction(regressed, ran(common, slow, first_observations)), NoWorse);
}

TEST(Correction, AnEarlyCancelNeitherEndsNorKeepsIt) {
    EXPECT_EQ(judge_correction(ran(common, slow).was_cancelled(common, fast, 1), ran(common, fast)), Worse);
    EXPECT_EQ(judge_correction(ran(common, slow).was_cancelled(rare, fast, 1), ran(common, slow)), NoWorse);
}

TEST(Observation, IsDueAfterEnoughExecutionsAndTime) {
    EXPECT_FALSE(is_due_for_observation(15, 1'000'000'000));
    EXPECT_FALSE(is_due_for_observation(1000, 399'999));
    EXPECT_TRUE(is_due_for_observation(16, 400'000));
}

} // namespace
} // namespace plancache::rules
