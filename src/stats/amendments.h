// Weighing a small sample against statistics that are older, but were gathered from many more rows.
#pragma once

#include "pg/column_statistics.h"

namespace plancache::stats {

// Whether `values` could have been drawn from a column that `known` describes. Nothing if the type has no order to
// compare them by, or statistics of its own kind.
std::optional<bool> is_consistent(const pg::ColumnStatistics &known, const FormData_pg_attribute &column,
                                  pg::Values values);

// Gives `known` those values, and nulls, that `sampled` shows to be much more common than it says. `sampled` describes
// `share` of the table, which has `rows` rows. Returns whether there were any.
bool add_common_values(pg::ColumnStatistics &known, const pg::ColumnStatistics &sampled, Oid type, double share,
                       double rows);

// A small sample finds far too few of a column's rare values. Gives `sampled` as many as `known` says that there are.
void keep_distinct_count(pg::ColumnStatistics &sampled, const pg::ColumnStatistics &known, double rows);

// Where the statistics claim to list every value, makes the planner expect any other value in `share` of the rows.
// Returns whether they did.
bool leave_room_for_unseen(pg::ColumnStatistics &statistics, double share);

} // namespace plancache::stats
