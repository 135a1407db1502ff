// What a statement is to the cache: its key, and the values that are not part of the key.
#pragma once

#include "pg/caller.h"
#include "rules/hints.h"
#include "statement/literals.h"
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
    store::ObjectType type = store::ObjectType::Adhoc;
    Oid routine = InvalidOid;
    Refusal refusal = Refusal::None; // then only the family, of the key, is set
    const rules::Hints *hints = nullptr;

    // A routine's, a prepared or a hinted statement is expected to come again, so it needs no stub.
    bool is_expected_again = false;
    int stands_for = 1;         // calls, if this one is a sample of others that went straight to the planner
    Oid new_table = InvalidOid; // one that the running routine created

    Attempt attempt = Attempt::None;
    std::span<Literal> literals;    // those that become parameters, the first being $1
    ParamListInfo values = nullptr; // of the literals or the bound parameters; null if there are none
    pg::Vector<Oid> portable_tables;
    TransitionRows transition_rows = no_transition_rows;

    Survey survey;

    [[nodiscard]] int value_count() const; // also for a generic plan, whose values are unknown
    [[nodiscard]] bool has_hinted_values() const { return hints != nullptr && hints->optimize_for(); }
    [[nodiscard]] bool wants_recompile() const { return settings.recompile || (hints != nullptr && hints->recompile); }
};

// False for what the cache leaves to the server altogether.
bool identify(const Request &request, Identity &identity);

// Key::statement, from the rest of the key.
std::uint64_t statement_hash(const store::Key &key);

// The same for the statement that a generic one is when it has values.
inline std::uint64_t hash_with_values(store::Key key) {
    key.generic = false;
    return statement_hash(key);
}

// The surveyed parameters' values. Null unless the planner would build every one of them into the plan.
ParamListInfo bound_values(ParamListInfo bound, const Survey &survey);

// The text with $n for the parameterized literals, and for those that the role may not know.
std::string_view displayed_text(const Identity &identity);

TransitionRows transition_rows_of(const TriggerData &trigger);

// Why a plan compiled for some transition tables does not suit others, if it does not.
Cause compare_transition_rows(const TransitionRows &compiled, const TransitionRows &current);

// Whether a trigger's statement uses its 1-row plan.
inline bool is_one_row(const TransitionRows &rows) {
    return std::max(rows[0], rows[1]) == 1;
}

} // namespace plancache::statement
