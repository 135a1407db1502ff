// Finding the plan for a statement and its values: in this backend's copies, or else in the shared store.
#pragma once

#include "local/recipes.h"

namespace plancache::local {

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
    StatementCopy *statement = nullptr;
    PlanCopy *plan = nullptr;
    ParamListInfo slots = nullptr; // for the plan of a hit
    int specificity = 0;           // of its recipe
    Refusal refusal = Refusal::None;
    bool is_forced = false;
    bool has_run_code = false;           // folding has, and the planner would run it again
    std::uint64_t new_pinned_values = 0; // their hash, if a recipe would fit but for its pinned values
    Cause cause;
    store::EntryRef outdated;
    std::uint64_t variant_hash = 0; // if there is a `statement`

    // In the recipes that fit the values. That of a hit is the last, unless its recipe has only one position.
    std::span<const Place> places;
};

// `hash` is the identity's own, or that of the statement's forced plan.
Finding search(const statement::Request &request, const statement::Identity &identity, std::uint64_t hash);

// The copy of an entry with the words of `place`, whatever its ranges are. Null unless it could run now.
PlanCopy *load_if_valid(const statement::Request &request, const statement::Identity &identity,
                        StatementCopy *statement, const store::Listing &listing, const Place &place);

} // namespace plancache::local
