// Finding the plan for a statement and its values: in this backend's copies, or else in the shared store.
#pragma once

#include "cache/local_copies.h"

namespace plancache::cache {

struct Finding {
    enum class Kind : std::uint8_t {
        Unknown,    // nothing is stored for the statement
        NewVariant, // only for other values
        Outdated,   // `outdated` has to be replaced, for `cause` if that is known
        Unsuitable, // what is stored is sound, but this once the planner has to do
        Refused,    // see `refusal`, and `plan` if it is set
        Hit,        // `plan` is valid, and its relations are locked
    };

    Kind kind = Kind::Unknown;
    LocalStatement *statement = nullptr;
    LocalPlan *plan = nullptr;
    Refusal refusal = Refusal::None;
    Cause cause;
    store::EntryRef outdated;
    std::uint64_t variant_hash = 0; // if there is a `statement`
};

// `hash` is the identity's own, or that of the statement's forced plan.
Finding search(const statement::Request &request, const statement::Identity &identity, std::uint64_t hash);

// The variant for `values`, or nothing if the statement's probes are out of date. A forced plan asks for
// `only_partitions`: it outlasts indexes and statistics objects that the estimates would read.
std::optional<statement::Variant> classify(LocalStatement *statement, ParamListInfo values, validity::Verdict &verdict,
                                           bool only_partitions = false);

// Adds what the classifier does not know.
void finish_variant(statement::Variant &variant, std::uint64_t probes_hash, const statement::TransitionRows &rows);

} // namespace plancache::cache
