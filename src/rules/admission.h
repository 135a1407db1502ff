// The admission policy: which statements are worth looking up, and which plans are worth storing.
//
// As in TinyLFU (Einziger, Friedman and Manes, 2017), a small table in front of the store counts the recent calls of
// the statements that have no plan, and only those that come often enough get one. How often is not fixed. It follows
// from a debt, which grows with each plan that is stored and shrinks as those plans are reused. So with room and reuse
// a statement is stored at its second call, and otherwise only the most frequent ones are.
//
// Work for one statement that keeps failing to pay is tried only now and then.
#pragma once

#include <algorithm>
#include <cstdint>

namespace plancache::rules {

// Storing a plan takes about four times as long as making it: a second planning, the comparison and the dependencies.
constexpr int hits_to_pay_for_storing = 4;

// A plan's first hits repay the debt. Later ones do not, or one busy statement would pay for any flood.
constexpr int repaying_hits = 2 * hits_to_pay_for_storing;

// A miss repays 1/128 of a hit. So storing in vain adds about 1% to the time of planning, or 3% for the smallest plans.
constexpr int misses_for_a_hit = 128;

// The unpaid plans for which one more call is required. An application's statements fit into the first few steps. A
// small store takes smaller ones: where statements displace each other, a step's plans are stored in vain for each
// round of them, and its few plans could not make up for that. A plan takes about 16 kB.
constexpr std::int64_t plans_for_each_call(std::size_t store_bytes) {
    return std::clamp<std::int64_t>(static_cast<std::int64_t>(store_bytes / 16384 / 12), 16, 512);
}

// The debt is counted in misses.
namespace debt {
constexpr std::int64_t for_storing = std::int64_t{hits_to_pay_for_storing} * misses_for_a_hit;
constexpr std::int64_t for_a_miss = -1;
constexpr std::int64_t for_repaying_hits(std::int64_t hits) {
    return -hits * misses_for_a_hit;
}
// An evicted plan takes back what it repaid. Otherwise equally frequent statements would displace each other for ever.
// And if it was reused at all, it may have to be stored again.
constexpr std::int64_t for_evicting(std::int64_t repaid_hits) {
    return -for_repaying_hits(repaid_hits) + (repaid_hits > 0 ? for_storing : 0);
}
} // namespace debt

constexpr std::int64_t calls_required(std::int64_t debt, std::size_t store_bytes) {
    return 2 + debt / (plans_for_each_call(store_bytes) * debt::for_storing);
}

// `calls` includes this one. A statement that is prepared, hinted or in a routine is expected to come again, and so is
// one that has variants for other values.
constexpr bool is_worth_storing(std::int64_t calls, bool is_expected_again, std::int64_t required) {
    return calls + (is_expected_again ? 1 : 0) >= required;
}

constexpr bool has_paid_for_itself(std::int64_t hits) {
    return hits >= hits_to_pay_for_storing;
}

// Where a statement's plans hold only for certain values, a call with new ones is still compiled now and then, because
// the planner may need just some. `calls` had new values since the last such try.
constexpr bool is_worth_trying_new_values(std::int64_t calls, std::size_t recipes) {
    return calls >= std::int64_t{1} << std::min<std::size_t>(recipes, 30);
}

// Even a miss costs several percent of a statement. In a flood, one is looked up only if its text has a plan or is
// worth storing. A flood is a long run with under one hit in five calls, where hits stop making up for that.
namespace flood {
constexpr int threshold = 1024;
constexpr int after_miss(int excess) {
    return std::min(excess + 1, threshold + threshold / 4);
}
constexpr int after_hits(int excess, std::int64_t hits) {
    return static_cast<int>(std::max<std::int64_t>(excess - 4 * hits, 0));
}
} // namespace flood

// A miss has its own cost, so a hit has to be clearly slower than planning before planning is the better choice.
constexpr bool is_hit_in_vain(std::int64_t hit_time, std::int64_t planning_time) {
    return hit_time > 2 * planning_time;
}

// Describing a plan for the Query Store takes about as long as storing it. That is paid for once the executions that it
// has had without a record are costly together. Until then it takes turns with the plans of its rank, so that a crowd
// of rare ones cannot keep a frequent one waiting.
namespace recording {
constexpr std::int64_t costly_nanoseconds = 50'000'000;
constexpr std::int64_t executions_to_recur = 3;
constexpr int rank_count = 3;
constexpr int rank_of(std::int64_t executions) {
    return executions < 32 ? 0 : executions < 256 ? 1 : 2;
}
} // namespace recording

// What can keep failing to pay for one statement or table.
enum class Work : std::uint8_t {
    Storing,       // a plan was replaced before it had paid for itself, or was refused
    AddingVariant, // the statement had as many as it may
    Reusing,       // is_hit_in_vain(), or no variant serves the values
    LookingUp,     // in a flood, and without result
    Sampling,      // the plan stayed as it was
    Auditing,      // by the schedule, in one database, and the cached plan was the planner's own
    Recording,     // in the Query Store, of the plans of one rank that have not yet paid for it
    Analyzing,     // by the worker, for one table; nobody learns whether that has paid
};

// How many failures are taken for chance. A migration recompiles a statement many times. And a statement may need a
// variant for each of many partitions, so it is given as long as the server is before a flood.
constexpr int tolerated_failures(Work work) {
    if (work == Work::Reusing)
        return flood::threshold;
    if (work == Work::Recording) // as many plans as are stored without delay
        return static_cast<int>(plans_for_each_call(SIZE_MAX / 2));
    return work == Work::AddingVariant ? 1 : work == Work::Storing || work == Work::Auditing ? 64 : 8;
}

struct Failures {
    int count = 0; // that no success has made up for
    std::int64_t retry_at = 0;
};

// No more failures are counted, so that a short run of successes ends the waiting however long it has lasted. The
// margin over the highest tolerance keeps a single hit from ending it.
constexpr int most_failures = tolerated_failures(Work::Reusing) + tolerated_failures(Work::Reusing) / 4;

// Further tries take half a percent of the time that passes.
constexpr Failures after_failure(Failures failures, std::int64_t now, std::int64_t cost) {
    return {std::min(failures.count + 1, most_failures), now + 200 * cost};
}

// A hit makes up for a few misses only. Any other success does for all failures.
constexpr Failures after_success(Work work, Failures failures) {
    return {work == Work::Reusing ? flood::after_hits(failures.count, 1) : 0, failures.retry_at};
}

constexpr bool may_try(Work work, Failures failures, std::int64_t now) {
    return failures.count < tolerated_failures(work) || now >= failures.retry_at;
}

} // namespace plancache::rules
