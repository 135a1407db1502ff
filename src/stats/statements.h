// Counts the rows that a statement changes, with the columns that it assigns.
#pragma once

#include "pg/errors.h"

namespace plancache::stats {

// Calls `run`, which executes some or all of a statement that changes rows, and counts those, also after an ERROR.
void count_statement(QueryDesc *query, pg::Callback<void()> run);

// A utility command changes rows unseen by the executor's hooks. The tables that it *watches* are settled when it
// ends, and before each statement that runs inside it, such as a trigger's.
void watch_table(Oid relation);
std::size_t watched_count();
void settle_watched();
void stop_watching(std::size_t keep);

} // namespace plancache::stats
