// Handing samples to the planner, in place of what the catalogs say.
#pragma once

#include "pg/column_statistics.h"
#include "stats/sample.h"

namespace plancache::stats {

// Whether the planner favours plans that stop after the first rows, as under LIMIT and for min() and max(). It takes
// the rows that match to be evenly spread then. New values are not, and more of them would lure it into a long scan.
// While tables are estimated, only min() and max() can have made a relation for aggregates already.
inline bool may_stop_early(const PlannerInfo *root) {
    return root->tuple_fraction > 0 || root->upper_rels[UPPERREL_GROUP_AGG] != NIL;
}

// For get_relation_stats_hook. False if the planner is to read pg_statistic by itself. Some callers leave `data`
// uninitialized, so it is only written to.
bool supply_statistics(PlannerInfo *root, const RangeTblEntry *entry, AttrNumber column, VariableStatData *data);

// For get_relation_info_hook. The number of pages stays as it is, and with it the guess that a new table will grow.
void supply_row_count(Oid relation, RelOptInfo *rel);

// The statistics of `sample`, or else those in pg_statistic, in the current memory context. `sample` may be null.
std::optional<pg::ColumnStatistics> read_statistics(const Column &column, const Sample *sample);

} // namespace plancache::stats
