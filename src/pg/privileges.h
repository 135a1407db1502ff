// Asking about privileges on relations without raising an error, and without telling an auditing extension.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

enum class Access : std::uint8_t {
    Denied,
    SomeColumns, // the current role reads a table by privileges on columns, so it is not shown all of its statistics
    Whole,
};

// What the executor will find when it checks the plan's relations.
Access access_to_relations(const PlannedStmt *plan);

// Whether the planner may pass a column's statistics to functions that are not leakproof: the role may select the
// column of the table that the statement names, and no policy or security barrier hides rows from it.
bool may_read_all_rows(PlannerInfo *root, const RangeTblEntry *entry, AttrNumber column);

} // namespace plancache::pg
