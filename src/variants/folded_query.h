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

    [[nodiscard]] bool has_folded() const { return !done_.empty(); }

private:
    struct Done {
        Node *expression;
        Node *replacement;
    };

    Slots &slots_;
    pg::Vector<Done> done_;
};

} // namespace plancache::variants
