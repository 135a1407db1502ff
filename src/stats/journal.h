// Changes to the counters that wait for a commit, or are undone by a rollback.
#pragma once

#include "stats/shared_counters.h"

namespace plancache::stats {

// The counters go if this is rolled back.
void journal_created_table(Oid relation);

// The counters go if this is committed.
void journal_dropped_table(Oid relation);
void journal_dropped_database(Oid database);

// Call before changing a mark: it is put back if the ANALYZE is rolled back. `column` is its owner, or null.
void journal_mark(Mark &mark, ColumnCounter *column);

// These raise no error. A rollback covers the subtransaction and all that were started after it.
void commit_journal();
void prepare_journal();
void roll_back_journal(SubTransactionId subtransaction);

} // namespace plancache::stats
