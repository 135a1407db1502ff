// How large a sample is, when it can pay, and what it is good enough to say.
#pragma once

#include <cstdint>

namespace plancache::rules {

struct SampleSize {
    int pages;
    int rows;
};

// No compilation samples more tables than this.
constexpr int most_sampled_tables = 64;

// The size of each sample when one compilation takes `tables` of them: 900 rows from 300 pages for up to four tables,
// and less for more, so that all of them together take a few milliseconds.
SampleSize sample_size(int tables);

// Whether better statistics could save more than sampling and planning again cost. `most_rows` is what the plan handles
// at worst, whatever the data, and `relations` is how many the planner looked at.
bool sample_can_pay(double most_rows, int relations);

// Fewer changes than this cannot add enough rows of a new value to spoil a plan.
constexpr std::int64_t changes_worth_a_search = 100;

// Whether a condition's estimated rows are so few that the changes since the statistics could have overturned them.
bool changes_may_outweigh(std::int64_t changes, double estimated_rows);

// The rows to expect of a value that the statistics do not know, when nobody has looked for it among the changes.
double unseen_rows(std::int64_t changes, double table_rows);

// The share of the rows to expect of something that a sample of `count` rows did not meet.
double missed_share(int count);

// The same for a range beyond the sample's extreme values, where the rows of `changes` may have gone too. `count` rows
// of `table_rows` were sampled.
double missed_range_share(int count, double table_rows, std::int64_t changes);

// Whether a table that had `rows` on `pages` can have come to have `pages_now` by `changes`.
bool changes_explain_growth(double pages, double rows, std::int64_t changes, double pages_now);

// Whether `rows` on `pages` are so few that a page could hold far more, and whether a count is far more than an
// estimate.
constexpr double far_factor = 10;
constexpr bool may_be_from_empty_page(double rows, double pages) {
    constexpr double most_rows_on_a_page = 291;
    return rows * far_factor <= pages * most_rows_on_a_page;
}
constexpr bool is_far_more(std::int64_t count, double estimate) {
    return static_cast<double>(count) >= far_factor * estimate;
}

// Whether finding a value `found` times in a sample of `count` rules out that it has the frequency `expected`.
bool frequency_differs(double expected, double found, double count);

// The same for the share of the rows that lie below some value.
bool distribution_differs(double expected, double found);

// Whether a sampled frequency is so far above the known one, in a table of `rows`, that it should take its place.
bool is_much_more_common(double found, double known, double rows);

} // namespace plancache::rules
