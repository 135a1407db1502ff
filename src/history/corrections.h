// The corrections that are in force: where the planner chooses a plan that has regressed, the earlier one runs instead.
//
// So a correction outlasts ANALYZE, and yet stands in the way of no third plan. The recommendations in the Query
// Store's records are the truth. A list in shared memory follows them, and each backend copies that when it has
// changed.
#pragma once

#include "history/records.h"
#include "history/restoring.h"

namespace plancache::history {

struct Correction {
    KeptPlan restored; // its `corrects` is the regressed plan's ID, or else its own with a minus sign
    Oid database;
    std::uint64_t family;
    std::uint64_t regressed_key; // zero for a plan that a user has forced on a standby, in place of any other

    [[nodiscard]] bool replaces(std::uint64_t plan_key) const {
        return regressed_key == 0 || regressed_key == plan_key;
    }
};

void reserve_corrections();

// In any database. Costs one read of shared memory.
bool has_corrections();

// Those that may apply to the statement in this session.
pg::Vector<Correction> corrections_for(const statement::Identity &identity);

// A correction that DDL has made impossible ends here.
Restored try_correction(const Correction &correction, const statement::Request &request,
                        const statement::Identity &identity);

// Makes the list anew, and ends the corrections that have lost their plan or their place in it.
void list_corrections(Records &records);

// Changes a record's recommendation, unless another backend has just changed its state.
void change_recommendation(RecordRef regressed, rules::Recommendation::State from, const rules::Recommendation &to);

// For a standby. The first also ends the forcing of plans that this one can stand in for.
void force_here(std::uint64_t plan_key);

// Ends that, and the corrections that have put the plan back, for good. False if there were none.
bool unforce_here(std::uint64_t plan_key);

// Removes the records and corrections of a database, or with InvalidOid of all.
void forget_history(Oid database);

// When a recommendation in this state is next looked at: the interval doubles with each retry.
TimestampTz next_retry(std::uint32_t retries);

} // namespace plancache::history
