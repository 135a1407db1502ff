#include "history_sample.h"

#include <gtest/gtest.h>

#include <limits>

namespace plancache::rules {
namespace {

// How many plans were read, and whether that was all.
std::pair<int, bool> read(std::string_view file) {
    HistoryReader reader(file, HistorySample::encoding_count);
    PlanHistory plan{};
    int count = 0;
    for (Pieces pieces; reader.next(plan, pieces);)
        ++count;
    return {count, reader.has_read_all()};
}

TEST(HistoryReader, ReadsWhatWasWritten) {
    const HistorySample sample;
    const std::string file = sample.file();
    HistoryReader reader(file, HistorySample::encoding_count);
    EXPECT_EQ(reader.summary().value_or(HistorySummary{}).next_id, 9);
    PlanHistory plan{};
    Pieces pieces;
    for (const PlanHistory &written : sample.plans) {
        EXPECT_FALSE(reader.has_read_all());
        ASSERT_TRUE(reader.next(plan, pieces));
        EXPECT_EQ(bytes_of(plan), bytes_of(written));
        EXPECT_EQ(pieces.query, "SELECT $1");
        EXPECT_EQ(pieces.plan_text, "Result");
        EXPECT_EQ(pieces.stored_plan, "");
        EXPECT_EQ(pieces.intervals, sample.intervals);
    }
    EXPECT_FALSE(reader.next(plan, pieces));
    EXPECT_TRUE(reader.has_read_all());
}

TEST(HistoryReader, EmptyStoreIsNotAnEmptyFile) {
    EXPECT_EQ(read(HistorySample{.summary = {}, .plans = {}}.file()), std::pair(0, true));
    EXPECT_EQ(read(""), std::pair(0, false));
}

TEST(HistoryReader, KeepsThePlansBeforeACut) {
    const std::string file = HistorySample().file();
    const std::size_t first_ends = HistorySample{.plans = {HistorySample::plan_numbered(1)}}.file().size();
    for (std::size_t length = 0; length < file.size(); ++length)
        EXPECT_EQ(read(file.substr(0, length)), std::pair(length < first_ends ? 0 : 1, false)) << length;
}

TEST(HistoryReader, NoticesAnyChangedByteButPadding) {
    const std::string file = HistorySample().file();
    int unnoticed = 0;
    for (std::size_t offset = 0; offset < file.size(); ++offset) {
        std::string changed = file;
        changed[offset] = static_cast<char>(changed[offset] + 1);
        unnoticed += read(changed).second ? 1 : 0;
    }
    EXPECT_EQ(unnoticed, 2 * (7 + 2)); // after each "SELECT $1" and "Result"
}

TEST(HistoryReader, NoticesMoreOrFewerPlansThanAnnounced) {
    EXPECT_EQ(read(HistorySample{.summary = {.plan_count = 1}}.file()), std::pair(1, false));
    EXPECT_EQ(read(HistorySample{.summary = {.plan_count = ~0ULL}}.file()), std::pair(2, false));
    EXPECT_EQ(read(HistorySample{.summary = {.next_id = -1, .plan_count = 2}}.file()), std::pair(0, false));
}

TEST(HistoryReader, RefusesUnsoundPlansDespiteTheirChecksums) {
    using Spoil = void (*)(PlanHistory &);
    for (const Spoil spoil : std::initializer_list<Spoil>{
             [](PlanHistory &plan) { plan.key = 0; },
             [](PlanHistory &plan) { plan.id = std::numeric_limits<std::int64_t>::max(); },
             [](PlanHistory &plan) { plan.last_seen = -1; },
             [](PlanHistory &plan) { plan.encoding = -1; },
             [](PlanHistory &plan) { plan.encoding = HistorySample::encoding_count; },
             [](PlanHistory &plan) { plan.recommendation.state = Recommendation::State{200}; },
             [](PlanHistory &plan) { plan.recommendation.comparison.later.pages = INFINITY; },
             [](PlanHistory &plan) { plan.evidence.finished[3].microseconds = NAN; },
             [](PlanHistory &plan) { plan.evidence.cancelled[0].load = -10; },
             [](PlanHistory &plan) { plan.evidence.table_pages[7] = NAN; },
         }) {
        HistorySample sample;
        spoil(sample.plans[1]);
        EXPECT_EQ(read(sample.file()), std::pair(1, false));
    }
}

TEST(HistoryReader, RefusesUnsoundIntervals) {
    for (const Interval &interval : {Interval{.outcome = Outcome{3}}, Interval{.last_time = -1},
                                     Interval{.figures = {.squared_nanoseconds = NAN}}})
        EXPECT_EQ(read(HistorySample{.intervals = std::string(bytes_of(interval))}.file()), std::pair(0, false));
    EXPECT_EQ(read(HistorySample{.intervals = std::string(sizeof(Interval) + 8, '\0')}.file()), std::pair(0, false));
}

TEST(Interval, StartsAtTheFullHour) {
    EXPECT_EQ(Interval{.last_time = 3 * microseconds_in_hour - 1}.start(), 2 * microseconds_in_hour);
    EXPECT_EQ(Interval{.last_time = 3 * microseconds_in_hour}.start(), 3 * microseconds_in_hour);
}

TEST(Figures, AverageAndDeviation) {
    Figures figures{};
    EXPECT_EQ(figures.average_microseconds(), 0);
    EXPECT_EQ(figures.deviation_microseconds(), 0);
    figures.add({1, 1000, 1e6, 2, 0});
    figures.add({1, 5000, 25e6, 4, 1});
    EXPECT_DOUBLE_EQ(figures.average_microseconds(), 3);
    EXPECT_DOUBLE_EQ(figures.deviation_microseconds(), 2);
    EXPECT_DOUBLE_EQ(figures.average(figures.pages), 3);
}

TEST(WorthKeeping, HalvesEachDay) {
    constexpr std::int64_t day = 24 * microseconds_in_hour;
    EXPECT_DOUBLE_EQ(worth_keeping(999, 2 * day), 250);
    EXPECT_GT(worth_keeping(0, 0), worth_keeping(0, day));
    EXPECT_GT(worth_keeping(1'000'000, day), worth_keeping(1000, 0));
}

} // namespace
} // namespace plancache::rules
