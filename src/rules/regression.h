// The regression test: whether a statement's new plan is worse than an earlier one, and whether putting that back
// helps.
//
// Two executions say something about their plans only if they had the same work to do. So they are compared by their
// values, and the earlier one is scaled by how much the tables and the result have grown. Time is the processor's, to
// which waiting for a lock, a disk or a core adds nothing.
#pragma once

#include <array>
#include <cstdint>

namespace plancache::rules {

// One execution.
struct Observation {
    std::uint32_t values; // their hash; zero marks a free place
    float pages;
    float microseconds;
    float load;  // the rows of the result, or those that went into its aggregates
    float reads; // those of the pages that were not in a buffer
};

// Stands for values that were not hashed, and so equals no others.
constexpr std::uint32_t unknown_values = 1;

// A plan's latest observations. Each value has four places, so that frequent ones do not crowd out the rest.
struct Evidence {
    std::array<Observation, 28> finished;
    std::array<Observation, 4> cancelled;
    std::array<float, 8> table_pages; // of the tables that the plan reads: the most for each hash of their OIDs
    std::uint32_t count;              // since the plan was last chosen anew

    [[nodiscard]] bool has_room_for(std::uint32_t values) const;
    void add_finished(const Observation &observation);
    void add_cancelled(const Observation &observation);
};

// What the last page of a table counts as, for it may hold a single row.
constexpr float least_table_pages = 0.1F;

// All of a plan's first executions are observed. After that one in 16 at most, and only after so much execution that
// reading the processor's clock twice takes about half a percent.
constexpr std::uint32_t first_observations = 32;
constexpr bool is_due_for_observation(int executions, std::int64_t nanoseconds) {
    return executions >= 16 && nanoseconds >= 400'000;
}

struct Cost {
    float pages;
    float microseconds;
};

// The averages of the executions that were compared.
struct Comparison {
    Cost earlier;
    Cost later;
    std::uint32_t executions; // of the later plan
    std::uint32_t cancelled;  // among them, where the earlier plan had finished
};

enum class Verdict : std::uint8_t { Unknown, Worse, NoWorse };

struct Judgement {
    Verdict verdict;
    Comparison comparison;
};

struct Circumstances {
    // The later plan has taken the earlier one's place, so the two got values of the same kind. Otherwise the planner
    // may have chosen each for other values, and only executions with the very same values are compared.
    bool is_successor = false;

    // It has been found worse before, so one bad execution is enough.
    bool is_suspect = false;
};

Judgement judge_new_plan(const Evidence &earlier, const Evidence &later, Circumstances circumstances);

// Worse if the regressed plan is worse than the one that now runs in its place. Unknown while that has not met the
// values for which the regressed plan was at its worst.
Verdict judge_correction(const Evidence &regressed, const Evidence &restored);

} // namespace plancache::rules
