// The samples that this backend plans with: its private ones, and its copies of the shared ones.
#pragma once

#include "stats/sample.h"
#include "stats/table_view.h"

namespace plancache::stats {

// How long a sample is kept, and for whom.
enum class Lifetime : std::uint8_t {
    Shared,      // it saw only committed rows of a permanent table
    Backend,     // it is of a temporary table, and ends early if it saw rows that are then rolled back
    Transaction, // it saw rows that only this transaction can see
    Planning,    // it was taken for an EXPLAIN, which leaves no trace
};

// Whether this backend gives samples to the planner now.
bool uses_samples();

// Changes with the column's definition, with its table's storage, and when the column is analyzed. A sample is good
// only under the stamp that it was taken under.
std::uint64_t definition_stamp(const Column &column);

// The column's sample, unless there is none or it is out of date. Its statistics are in the current memory context.
std::optional<Sample> current_sample(const TableView &table, const Column &column);

// False if the table certainly has none. Costs a few instructions while there are no samples.
bool may_have_samples(Oid relation);

void keep_sample(const Sample &sample, Lifetime lifetime);

// Differs from any earlier result if a sample has come or gone since.
std::uint64_t samples_generation();

// What the planner has for a column: changes when it is analyzed, and when it gets or loses a sample. A sample whose
// serial is above `last_serial` gives a stamp that no later call returns.
std::uint64_t statistics_stamp(const Column &column, std::uint64_t last_serial = PG_UINT64_MAX);

// All samples that this backend knows of in its database, without their statistics. Some may be out of date.
pg::Vector<Sample> list_samples();

// These raise no error. A rollback covers the subtransaction and all that were started after it.
void end_planning_samples();
void end_transaction_samples();
void roll_back_samples(SubTransactionId subtransaction);
void forget_samples(Oid relation);

} // namespace plancache::stats
