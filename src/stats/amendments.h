// Weighing a small sample against statistics that are older, but were gathered from many more rows.
#pragma once

#include "pg/column_statistics.h"

namespace plancache::stats {

// Whether `values` could have been drawn from a column that `known` describes. Nothing if the type has no order to
// compare them by, or statistics of its own kind.
std::optional<bool> is_consistent(const pg::ColumnStatistics &known, const FormData_pg_attribute &column,
                                  pg::Values values);

// Gives `known` those values, and nulls, that `sampled` shows to be much more common than it says. `sampled` describes
// `share` of the table, which has `rows` rows. Returns the rows that have those values.
double add_common_values(pg::ColumnStatistics &known, const pg::ColumnStatistics &sampled, Oid type, double share,
                         double rows);

// A sample of `count` rows misses most of a column's rare values, and cannot refute them. Gives `sampled` those that
// `known` lists, and its nulls, and room for the others.
void keep_rare_values(pg::ColumnStatistics &sampled, const pg::ColumnStatistics &known, Oid type, int count,
                      double rows);

// Gives `sampled` as many distinct values as `known` says that there are, if it has room for them.
void keep_distinct_count(pg::ColumnStatistics &sampled, const pg::ColumnStatistics &known, double rows);

// Makes the planner expect nulls in at least `share` of the rows.
void leave_room_for_nulls(pg::ColumnStatistics &statistics, double share);

// Where the statistics claim to list every value, makes the planner expect any other value in `share` of the rows.
// Returns whether they did.
bool leave_room_for_unseen(pg::ColumnStatistics &statistics, double share);

} // namespace plancache::stats
