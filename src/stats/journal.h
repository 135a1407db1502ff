// Changes to the counters that wait for a commit, or are undone by a rollback.
#pragma once

#include "stats/shared_counters.h"

namespace plancache::stats {

// The counters go if this is rolled back.
void journal_created_table(Oid relation);

// The counters go if this is committed.
void journal_dropped_table(Oid relation);
void journal_dropped_database(Oid database);

// Records an ANALYZE when this is committed, together with the statistics that it dates. Without a column it is the
// table's, and stands for all columns until they are given their own.
void journal_analyze(TableCounters &table, ColumnCounter *column, Progress progress);

// The last ANALYZE as this transaction sees it. Without a column, the table's.
Progress last_analyze_of(const TableCounters &table, const ColumnCounter *column);

// These raise no error. A rollback covers the subtransaction and all that were started after it.
void commit_journal();
void prepare_journal();
void roll_back_journal(SubTransactionId subtransaction);

} // namespace plancache::stats
