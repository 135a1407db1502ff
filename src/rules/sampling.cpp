#include "rules/sampling.h"

#include <algorithm>
#include <cmath>

namespace plancache::rules {
namespace {

// An estimate that is off by less than this factor seldom changes a plan.
constexpr double significant_factor = 3;

// Enough for the planner to stop joining by nested loops without an index, and to tell a good index from a poor one.
// With more it would begin to give up an index on a value that really is absent, for a scan that stops at a LIMIT.
constexpr double few_rows = 10;

} // namespace

SampleSize sample_size(int tables) {
    constexpr SampleSize full{300, 900};
    constexpr int in_full = 4;
    const int sharers = std::clamp(tables, in_full, most_sampled_tables);
    return {full.pages * in_full / sharers, full.rows * in_full / sharers};
}

// Planning a relation, or sampling one column of it, takes about as long as scanning a thousand rows.
bool sample_can_pay(double most_rows, int relations) {
    return most_rows >= 1000.0 * std::max(relations, 1);
}

bool changes_may_outweigh(std::int64_t changes, double estimated_rows) {
    return changes >= changes_worth_a_search && static_cast<double>(changes) >= significant_factor * estimated_rows;
}

// The known values give up these rows, and so lose a twentieth of theirs at most.
double unseen_rows(std::int64_t changes, double table_rows) {
    return std::max(std::min({static_cast<double>(changes), few_rows, table_rows / 20}), 0.0);
}

// Half of the rows that lie between two of the sample's.
double missed_share(int count) {
    return 0.5 / std::max(count, 1);
}

// Never more than the planner expects of a narrow range when it has no statistics at all.
double missed_range_share(int count, double table_rows, std::int64_t changes) {
    constexpr double without_statistics = 0.005;
    const double changed = static_cast<double>(changes) / std::max(table_rows, 1.0);
    return std::min((count < table_rows ? missed_share(count) : 0) + changed, without_statistics);
}

// New rows may be wider than the old ones, and a table is extended by up to 64 pages at once.
bool changes_explain_growth(double pages, double rows, std::int64_t changes, double pages_now) {
    const double pages_for_row = rows >= 1 ? pages / rows : 1;
    return pages_now <= significant_factor * (pages + pages_for_row * static_cast<double>(changes)) + 64;
}

// A page gives up to three rows that may well be alike, so a count means little until it is a dozen.
bool frequency_differs(double expected, double found, double count) {
    constexpr double dozen = 12;
    const auto [less, more] = std::minmax({expected * count, found});
    return more >= dozen && more >= significant_factor * less;
}

// The Kolmogorov-Smirnov bound for 300 independent draws, which are the pages, at a confidence of 99.5%.
bool distribution_differs(double expected, double found) {
    return std::abs(expected - found) > 0.1;
}

bool is_much_more_common(double found, double known, double rows) {
    return found >= significant_factor * known && found * rows >= few_rows;
}

} // namespace plancache::rules
