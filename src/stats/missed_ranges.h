// Keeping a sample from telling the planner that a range is empty.
//
// A histogram ends at the sample's extreme values, and beyond them the planner expects one row. It then joins by nested
// loops, where without any statistics it would have been careful.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

// For set_rel_pathlist_hook. Raises the rows of a table's scans to what the sample may have missed.
void allow_for_missed_ranges(PlannerInfo *root, RelOptInfo *rel, const RangeTblEntry *entry);

} // namespace plancache::stats
