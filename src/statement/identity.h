// What a statement is to the cache: its key, and the values that are not part of the key.
#pragma once

#include "pg/caller.h"
#include "rules/hints.h"
#include "statement/literal.h"
#include "statement/request.h"
#include "statement/simple_rules.h"
#include "statement/survey.h"
#include "store/entry.h"

namespace plancache::statement {

using TransitionRows = std::array<std::int64_t, 2>; // of the old and the new table; negative if not read
constexpr TransitionRows no_transition_rows{-1, -1};

struct Identity {
    store::Key key{};
    std::string_view text;
    std::ptrdiff_t text_location = 0; // as the Query's nodes count
    store::ObjectType type = store::ObjectType::Adhoc;
    Oid routine = InvalidOid;
    Refusal refusal = Refusal::None; // then only the family, of the key, is set
    const rules::Hints *hints = nullptr;

    // A routine's, a prepared or a hinted statement is expected to come again, so it needs no stub.
    bool is_expected_again = false;
    Oid new_table = InvalidOid; // one that the running routine created

    Attempt attempt = Attempt::None;
    std::span<Literal> literals;             // those that become parameters, numbered after the first `bound_count`
    int bound_count = 0;                     // the last of the statement's own parameters that keeps its number
    ParamListInfo values = nullptr;          // of both; null if there are none
    std::uint64_t statement_with_values = 0; // for a generic plan: Key::statement of the calls that have values
    pg::Vector<Oid> portable_tables;
    TransitionRows transition_rows = no_transition_rows;

    Survey survey;

    // Also for a generic plan, whose values are unknown.
    [[nodiscard]] int value_count() const { return bound_count + static_cast<int>(literals.size()); }
    [[nodiscard]] bool has_hinted_values() const { return hints != nullptr && hints->optimize_for(); }
    [[nodiscard]] bool wants_recompile() const { return settings.recompile || (hints != nullptr && hints->recompile); }
};

// False for what the cache leaves to the server altogether.
bool identify(const Request &request, Identity &identity);

// The same as release 1.0 did it, for the plans that it forced. Call this one first: the other may change the Query.
bool identify_as_release_one(const Request &request, Identity &identity);

// Of the identity's text, as the Query's nodes count.
inline std::ptrdiff_t text_location(const Request &request, const Identity &identity) {
    return request.has_text() ? identity.text.data() - request.source : 0;
}

// Key::statement, from the rest of the key.
std::uint64_t statement_hash(const store::Key &key);

// A hash of the relations that the Query names. It tells one text's statements in different schemas apart.
std::uint64_t tables_hash(const Identity &identity);

// A hash of which values are NULL, true and false, or zero if none is.
std::uint64_t deciding_values_hash(const Identity &identity);

// The surveyed parameters' values. Null unless the planner would build every one of them into the plan.
ParamListInfo bound_values(ParamListInfo bound, const Survey &survey);

TransitionRows transition_rows_of(const TriggerData &trigger);

// Why a plan compiled for some transition tables does not suit others, if it does not.
Cause compare_transition_rows(const TransitionRows &compiled, const TransitionRows &current);

// Whether a trigger's statement uses its 1-row plan.
inline bool is_one_row(const TransitionRows &rows) {
    return std::max(rows[0], rows[1]) == 1;
}

} // namespace plancache::statement
