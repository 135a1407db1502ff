// Which of the statistics that the planner asked for are missing or old, and who is to gather them.
#pragma once

#include "stats/sampler.h"

namespace plancache::stats {

// What a plan makes of one column.
struct ColumnUse {
    Column column;
    double fewest_rows; // the lowest estimate of a condition on it alone; infinite without one
    bool tests_for_null;
};

// False if review_column() would certainly find nothing to sample now. Costs a few instructions.
bool may_sample();

// What this backend should sample of the column, if anything. With plancache.auto_update_statistics = async, a column
// that the worker can analyze is noted for the worker instead, and its table added to `for_worker`, unless that is
// null.
std::optional<Want> review_column(const ColumnUse &use, pg::Vector<Oid> *for_worker);

} // namespace plancache::stats
