// Records when columns were analyzed, by whatever means, so that the age of their statistics is known.
#pragma once

#include "stats/local_tables.h"

namespace plancache::stats {

// Records an ANALYZE that this transaction has just run, and that began with `rows_before` visible_rows().
void record_analyzed(LocalTable &table, std::span<const AttrNumber> numbers, std::int64_t rows_before);

// The columns got no statistics, and are not due again until a threshold has been crossed.
void record_attempted(LocalTable &table, std::span<const AttrNumber> numbers);

// No hook reports an ANALYZE. But it keeps ShareUpdateExclusiveLock until the transaction ends, and its rows in
// pg_statistic bear the transaction's ID. These look for both signs of one that ran in command `since` or later: on
// one table and its descendants, or on any table.
void notice_analyze(Oid relation, CommandId since);
void notice_any_analyze(CommandId since);

} // namespace plancache::stats
