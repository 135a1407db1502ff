// The steps by which a hit turns a call's values into the contents of a plan's slots.
//
// They are what the planner folds, in the planner's order. Each has the result that the variant was made for, and a
// call whose result has another form needs another variant. So a step runs only if the planner would have come to it.
#pragma once

#include "pg/memory.h"

namespace plancache::variants {

struct Step {
    enum class Kind : std::uint8_t {
        Value,  // `expression` is one of the statement's own values, which is its own slot
        Fold,   // `expression` is folded
        Assign, // the same for one that is only assigned or returned, so that a NULL or a boolean is a value like any
        Inline, // `expression` is the list of a function in FROM, and `expected` the Query that it is inlined as
        Derive, // `expression` asks for index conditions (see index_bounds.h), and `expected` is the List of them
    };

    Kind kind;
    Node *expression;

    // The result, with a slot for each constant that may differ between calls. A slot takes neither NULL nor a boolean.
    Node *expected;

    // As a node tree, for storing.
    [[nodiscard]] List *tree() const;
    static Step from_tree(const List *tree);
};

// Whether the planner folds further on seeing this constant, so that it cannot be in a slot.
inline bool decides_form(const Const *constant) {
    return constant->constisnull || constant->consttype == BOOLOID;
}

// The planner reasons differently about a search of an empty array. That `x <> ALL (array)` then holds for a null x
// keeps a join outer, and so changes the conditions that the probes have. A plan made for one serves no other array.
bool is_empty_array(const ParamExternData &value);

// Runs the steps for one call. It may try those of several variants, and runs no function twice for that.
class StepRunner {
public:
    // False if a result is not the expected one. The slots after the first `value_count` are filled in.
    bool run(std::span<const Step> steps, ParamListInfo slots, int value_count) {
        earlier_results_ = results_.size();
        return go_on(steps, slots, value_count);
    }

    // The same for further steps of the variant that run() began with.
    bool go_on(std::span<const Step> steps, ParamListInfo slots, int value_count);

    // Whether code of the user's may have run, and sent its notices.
    [[nodiscard]] bool has_run_code() const { return !results_.empty(); }

private:
    struct Result {
        Node *input;
        Node *output;
    };

    bool compute(const Step &step, ParamListInfo slots, int value_count);
    Node *result_of(const Step &step, ParamListInfo slots);

    pg::Vector<Result> results_;
    std::size_t earlier_results_ = 0; // those of other variants' steps
};

} // namespace plancache::variants
