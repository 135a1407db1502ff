// Statistics that a compilation asks for.
#pragma once

#include "pg/memory.h"

namespace plancache::stats {

struct Column {
    Oid relation;
    AttrNumber number; // above 0
    bool inherited;    // the statistics of the table together with its children

    bool operator==(const Column &) const = default;
};

// False if review_statistics() would certainly return nothing now. Costs a few instructions.
bool may_analyze_here();

// Finds those of `columns` whose statistics are missing or a threshold old. Passes them to the worker or returns them,
// as plancache.auto_update_statistics says. With `keep_plan`, temporary tables have the thresholds of permanent ones.
pg::Vector<Column> review_statistics(std::span<const Column> columns, bool keep_plan);

// Returns whether the planner would now see new statistics. Sorts `due`.
bool refresh_statistics(std::span<Column> due);

} // namespace plancache::stats
