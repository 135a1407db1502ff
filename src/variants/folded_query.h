// Folding first: a Query in which a slot stands wherever the planner would compute from a value or run the user's code.
//
// Planning that Query gives a plan that holds for all contents of the slots, and holds no function's result. Much of a
// Query is never folded, such as a dead branch or a subquery's unused column. There is no list of those places here:
// the planner says what it folds by asking for the slots.
#pragma once

#include "validity/observation.h"
#include "variants/slots.h"

namespace plancache::variants {

// Changes `query`, whose values are parameters. `literal` is what the planner did with the statement as it is, and
// only functions that it ran are run. Returns false if it may have inlined a call that no step could inline again.
bool fold_query(Query *query, const validity::Observation &literal, Slots &slots);

// Where the planner has moved a slot up from a subquery and into an expression, a plan has something left to fold.
// Returns `expression` with slots for that.
class LateFolding {
public:
    explicit LateFolding(Slots &slots) : slots_(slots) {}
    Node *operator()(Node *expression);

private:
    struct Done {
        Node *expression;
        Node *replacement;
    };

    Slots &slots_;
    pg::Vector<Done> done_;
};

// Whether the planner, when it made a plan for the folded `query`, may have put the result of a function of the user's
// into it. That happens where a subquery's column turns out to be a constant.
bool has_folded_user_function(Query *query, const validity::Observation &observation);

// Whether the planner, for the literal values, has computed from such a column and then dropped the result, so that no
// step would raise the function's errors. `general` is of the planning with `slots`.
bool has_lost_computation(Query *query, const validity::Observation &literal, const validity::Observation &general,
                          const Slots &slots);

// Whether the folded `query` has such a column. The planner then folds a comparison of it with a value, and may skip
// what that guards. A trial cannot, so its steps may fail for values with which the planner does not.
bool has_constant_column(Query *query);

} // namespace plancache::variants
