// Statistics that a compilation asks for.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

struct Column {
    Oid relation;
    AttrNumber number; // above 0
    bool inherited;    // the statistics of the table together with its children

    bool operator==(const Column &) const = default;
};

// False if refresh_statistics() would certainly analyze nothing in this backend now. Costs a few instructions.
bool may_analyze_here();

// Analyzes those of `columns` whose statistics are missing or a threshold old, or has the worker do it, as
// plancache.auto_update_statistics says. Returns whether the planner would now see new statistics.
// With `keep_plan`, temporary tables have the thresholds of permanent ones.
bool refresh_statistics(std::span<const Column> columns, bool keep_plan);

} // namespace plancache::stats
