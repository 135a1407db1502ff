// The admission policy is judged by replaying traces against a model of the store.
#include "rules/admission.h"
#include "rules/frequency_table.h"
#include "rules/hash.h"

#include <gtest/gtest.h>

#include <list>
#include <memory>
#include <unordered_map>
#include <vector>

namespace plancache::rules {
namespace {

// Holds `room` plans and evicts the least recently used. Time is in plannings: a hit takes none.
class Model {
public:
    explicit Model(std::size_t room) : room_(room), buckets_(room * 10 / 8), frequencies_(buckets_) {}

    // Returns whether the call hits.
    bool call(std::uint64_t statement) {
        const std::uint64_t name = hash_of(statement);
        ++calls_;
        if (const auto found = plans_.find(name); found != plans_.end()) {
            recency_.splice(recency_.end(), recency_, found->second.place);
            if (found->second.hits++ < repaying_hits)
                add_debt(debt::for_repaying_hits(1));
            ++hits_;
            return true;
        }
        add_debt(debt::for_a_miss);
        if (++misses_ % FrequencyTable::calls_between_halvings == 0 && frequencies_.halve(halved_++))
            add_debt(-debt_ / 2);
        if (is_worth_storing(frequencies_.count(name), false, calls_required(debt_, room_ * 16384)))
            store(name);
        return false;
    }

    template <typename Next>
    void replay(int calls, const Next &next) {
        calls_ = hits_ = stored_ = 0;
        for (int done = 0; done < calls; ++done)
            call(next());
    }

    [[nodiscard]] double hit_share() const { return hits_ / calls_; }
    [[nodiscard]] double time_beside_planning() const {
        return (calls_ - hits_ + hits_to_pay_for_storing * stored_) / calls_;
    }

private:
    struct Plan {
        std::list<std::uint64_t>::iterator place;
        std::int64_t hits;
    };

    void add_debt(std::int64_t change) { debt_ = std::max<std::int64_t>(debt_ + change, 0); }

    void store(std::uint64_t name) {
        if (plans_.size() == room_) {
            add_debt(debt::for_evicting(std::min<std::int64_t>(plans_.at(recency_.front()).hits, repaying_hits)));
            plans_.erase(recency_.front());
            recency_.pop_front();
        }
        plans_[name] = {recency_.insert(recency_.end(), name), 0};
        frequencies_.forget(name);
        add_debt(debt::for_storing);
        ++stored_;
    }

    std::size_t room_;
    std::vector<FrequencyTable::Bucket> buckets_;
    FrequencyTable frequencies_;
    std::unordered_map<std::uint64_t, Plan> plans_;
    std::list<std::uint64_t> recency_;
    std::int64_t debt_ = 0;
    std::uint64_t misses_ = 0;
    std::uint64_t halved_ = 0;
    double calls_ = 0;
    double hits_ = 0;
    double stored_ = 0;
};

constexpr std::size_t room = 8000;

auto evenly(std::uint64_t statements, std::uint64_t first = 0) {
    return [statements, first, step = std::make_shared<std::uint64_t>(first)] {
        return first + hash_of(++*step, 1) % statements;
    };
}

auto each_so_often(std::uint64_t times) {
    return [times, step = std::make_shared<std::uint64_t>(0)] { return (*step)++ / times; };
}

TEST(Admission, AStatementHitsFromItsThirdCall) {
    Model model(room);
    for (int pass = 1; pass <= 3; ++pass)
        for (std::uint64_t statement = 0; statement < 500; ++statement)
            EXPECT_EQ(model.call(statement), pass == 3);
}

TEST(Admission, StatementsThatFitAreAllStored) {
    Model model(room);
    model.replay(60'000, evenly(6000));
    model.replay(60'000, evenly(6000));
    EXPECT_GT(model.hit_share(), 0.95);
}

TEST(Admission, StoringInVainIsBounded) {
    for (const std::uint64_t times : {1, 2, 3, 4, 6}) {
        Model model(room);
        const auto trace = each_so_often(times);
        model.replay(100'000, trace);
        model.replay(1'000'000, trace);
        EXPECT_LT(model.time_beside_planning(), 1.05) << times << " calls each";
    }
}

TEST(Admission, TheHitShareFallsGraduallyWithTooLittleRoom) {
    for (const std::uint64_t excess : {2, 4, 10}) {
        Model model(room);
        const auto trace = evenly(room * excess);
        model.replay(2'000'000, trace);
        model.replay(1'000'000, trace);
        EXPECT_GT(model.hit_share(), 0.9 / static_cast<double>(excess));
        EXPECT_LT(model.time_beside_planning(), 1);
    }
}

TEST(Admission, ASmallStoreLosesNothingToTenTimesMoreStatements) {
    for (const std::size_t small_room : {250, 1000}) {
        Model model(small_room);
        const auto trace = evenly(small_room * 10);
        model.replay(static_cast<int>(small_room) * 30, trace);
        model.replay(static_cast<int>(small_room) * 100, trace);
        EXPECT_LT(model.time_beside_planning(), 0.98) << "room for " << small_room;
    }
}

TEST(Admission, FrequentStatementsHitAmongTooManyOthers) {
    Model model(room);
    const auto rare = evenly(room * 10, 1000);
    model.replay(1'000'000, rare);
    const auto frequent = evenly(1000);
    int hits = 0;
    for (int round = 0; round < 200'000; ++round) {
        model.call(rare());
        hits += model.call(frequent()) && round >= 100'000 ? 1 : 0;
    }
    EXPECT_GT(hits, 99'000);
}

TEST(Admission, ANewWorkloadReplacesOneThatFilledTheStore) {
    Model model(room);
    model.replay(500'000, evenly(room));
    const auto next = evenly(room / 2, room);
    model.replay(200'000, next);
    model.replay(100'000, next);
    EXPECT_GT(model.hit_share(), 0.99);
}

TEST(Admission, AFloodNeedsFewerHitsThanOneInFive) {
    for (const int misses_for_each_hit : {4, 5}) {
        int excess = 0;
        for (int round = 0; round < 10'000; ++round) {
            excess = flood::after_hits(excess, 1);
            for (int miss = 0; miss < misses_for_each_hit; ++miss)
                excess = flood::after_miss(excess);
        }
        EXPECT_EQ(excess >= flood::threshold, misses_for_each_hit == 5);
    }
}

TEST(Admission, WorkThatKeepsFailingTakesHalfAPercentOfTheTime) {
    constexpr std::int64_t cost = 100;
    constexpr std::int64_t duration = 100'000'000;
    Failures failures;
    int tries = 0;
    for (std::int64_t now = 0; now < duration; now += cost) {
        if (may_try(Work::Sampling, failures, now)) {
            failures = after_failure(failures, now, cost);
            ++tries;
        }
    }
    EXPECT_NEAR(tries, 0.005 * duration / cost, tolerated_failures(Work::Sampling));
}

TEST(Admission, AStatementIsLookedUpWhileItsVariantsFillInButNotIfTheyNeverDo) {
    for (const std::uint64_t variants : {2048, 100'000}) {
        std::vector<bool> is_stored(variants);
        const auto next = evenly(variants);
        Failures failures;
        for (int call = 0; call < 10'000 && may_try(Work::Reusing, failures, 0); ++call) {
            const std::uint64_t variant = next();
            failures = is_stored[variant] ? after_success(Work::Reusing, failures) : after_failure(failures, 0, 1);
            is_stored[variant] = true;
        }
        EXPECT_EQ(may_try(Work::Reusing, failures, 0), variants == 2048);
    }
}

TEST(FrequencyTable, HalvingForgetsSingleCallsAndTheirNotes) {
    std::vector<FrequencyTable::Bucket> buckets(1);
    FrequencyTable table(buckets);
    for (int calls = 1; calls <= 6; ++calls)
        EXPECT_EQ(table.count(hash_of(1)), calls);
    table.count(hash_of(2));
    table.set_note(hash_of(1), 7);
    table.set_note(hash_of(2), 8);
    EXPECT_TRUE(table.halve(0));
    EXPECT_EQ(table.note_of(hash_of(1)), 7);
    EXPECT_EQ(table.note_of(hash_of(2)), 0);
    EXPECT_EQ(table.count(hash_of(1)), 4);
    EXPECT_EQ(table.count(hash_of(2)), 1);
}

} // namespace
} // namespace plancache::rules
