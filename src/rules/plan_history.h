// What the Query Store knows of a plan, which is also what its file holds. Times are the server's timestamps.
//
// The file is framed (see framed_file.h): a HistorySummary, and then for each plan its PlanHistory and its Pieces.
// Raise the format with any change to these structs, and keep a reader for the old one.
#pragma once

#include "rules/figures.h"
#include "rules/framed_file.h"
#include "rules/regression.h"

namespace plancache::rules {

constexpr Signature history_signature{{"plancache-h"}, 1};
constexpr std::int64_t microseconds_in_hour = 3'600'000'000;

// The executions with one outcome in one hour.
struct Interval {
    std::int64_t first_time;
    std::int64_t last_time;
    Figures figures;
    Outcome outcome;
    std::array<std::uint8_t, 7> unused;

    [[nodiscard]] std::int64_t start() const { return last_time - last_time % microseconds_in_hour; }
};

// It is kept with the plan that regressed.
struct Recommendation {
    enum class State : std::uint8_t {
        None,
        Active,     // the earlier plan is recommended
        Verifying,  // it has been put back
        Success,    // and does better
        Retrying,   // the regressed plan has another chance
        NoBetter,   // the earlier plan was put back, and dropped again
        Unforced,   // a user has ended the correction
        Impossible, // DDL has broken the earlier plan
        Over,       // the regressed plan is no longer chosen, or no longer worse
    };

    std::uint64_t recommended_key;
    std::int64_t recommended_id;
    std::int64_t detected_at;
    std::int64_t retry_at; // when Success becomes Retrying, or what has ended may begin again
    Comparison comparison;
    std::uint32_t retries;
    State state;
    std::array<std::uint8_t, 3> unused;

    [[nodiscard]] bool is_applied() const { return state == State::Verifying || state == State::Success; }
};

struct PlanHistory {
    enum Flag : std::uint32_t {
        IsGeneric = 1,    // these two are about Pieces::stored_plan
        HasValues = 2,    // so it is not written to disk, unless a user has forced it
        IsForcedHere = 4, // on a standby, which cannot write a forced plan to its table
    };

    std::int64_t id;
    std::uint64_t key;     // see statement::plan_key()
    std::uint64_t family;  // the statement
    std::uint64_t tables;  // those that the statement names
    std::uint64_t lineage; // the same for plans that can stand in for each other; zero for one that was never cached
    std::uint64_t era;     // what the planner knew when it last chose the plan
    std::int64_t era_began;
    std::uint64_t dependencies; // a hash of those of the stored plan
    std::int64_t first_seen;
    std::int64_t last_seen;
    std::int64_t nanoseconds; // of all its intervals, also those that are gone
    std::uint32_t database;
    std::uint32_t role;
    std::int32_t encoding;
    std::uint32_t flags;
    Recommendation recommendation;
    Evidence evidence;
    std::uint32_t unused;

    [[nodiscard]] bool has(Flag flag) const { return (flags & flag) != 0; }
};

struct Pieces {
    std::string_view query;
    std::string_view plan_text;   // empty until the plan has been explained
    std::string_view stored_plan; // empty for a plan that cannot be forced
    std::string_view intervals;   // Interval[], the oldest first
};

struct HistorySummary {
    std::int64_t next_id;
    std::uint64_t plan_count;
    std::int32_t server_major; // stored plans hold for no other
    std::int32_t stored_format;
};

// Accepts any bytes, and returns only plans that are safe to use.
class HistoryReader {
public:
    // An encoding's number is below `encoding_count`.
    HistoryReader(std::string_view file, int encoding_count);

    [[nodiscard]] const std::optional<HistorySummary> &summary() const { return summary_; }

    // False at the end, or at the first damage.
    bool next(PlanHistory &plan, Pieces &pieces);
    [[nodiscard]] bool has_read_all() const;

private:
    FrameReader frames_;
    std::optional<HistorySummary> summary_;
    int encoding_count_;
    std::uint64_t plans_read_ = 0;
    bool is_damaged_ = false;
};

// Which plan goes first when the store is full: the time that it has taken, halved for each day since it last ran.
double worth_keeping(std::int64_t nanoseconds, std::int64_t microseconds_since_last_seen);

} // namespace plancache::rules
