// Following a plan that has no entry from the planner to the executor, so that the Query Store can record it too.
//
// The server may copy the plan on the way, so it carries part of its key among its invalidation items. The rest is in a
// small table of this backend's latest such plans.
#pragma once

#include "store/recent_figures.h"

namespace plancache::history {

struct UnstoredPlan {
    std::uint64_t key; // the same as `family` until the plan has been looked at
    std::uint64_t family;
    store::RecordRef record;
    rules::Figures unrecorded;
};

// `plan` comes straight from the planner.
void tag_unstored(PlannedStmt *plan, std::uint64_t family);

// The same for a plan that is unlikely to get a record, which is not looked at until it does.
void tag_rare(PlannedStmt *plan, std::uint64_t family);

// Reads the catalogs.
std::uint64_t key_for_record(const UnstoredPlan &unstored, const PlannedStmt *plan);

// Null for a plan without a tag, or whose place another has taken. That can happen during any call of the planner.
UnstoredPlan *find_unstored(const PlannedStmt *plan);

} // namespace plancache::history
