// What becomes of a table's counters when a prepared transaction ends, in whichever backend.
#pragma once

#include "stats/shared_counters.h"

namespace plancache::stats {

// The part of a transaction's effect on one table that depends on how the transaction ends.
struct Outcome {
    Oid database;
    Oid relation;
    std::int64_t rows; // its part of TableCounters::uncommitted_rows
    bool is_created;
    bool is_dropped;
    std::int64_t changes = 0; // the most to any one column; at its commit they count as committed for all
};

void reserve_prepared();

// Keeps `outcome` until the current transaction, which has just been prepared, ends. Without room for that, and over
// a restart, the transaction is taken to commit. Raises no error.
void defer_outcome(const Outcome &outcome);

// Applies the outcomes of prepared transactions that have ended. Needs no database.
void resolve_prepared();

} // namespace plancache::stats
