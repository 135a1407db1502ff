// A backend's copies of a statement's recipes, and where a call's values stand among their variants.
#pragma once

#include "local/copies.h"

namespace plancache::local {

// What one recipe has made of a call's values.
struct Place {
    ParamListInfo slots;
    std::span<const std::uint64_t> words;
    std::uint64_t variant_hash;
    rules::Point point;
};

// The words with which every position in a recipe begins.
variants::Position start_position(std::uint64_t recipe_hash, const statement::TransitionRows &rows, bool wants_all);

// Whether the recipe gives all values that it fits one position, as long as nothing is invalidated.
bool has_one_position(const RecipeCopy &recipe);

// Adds the answers to the recipe's probes. Unless the verdict holds, they are out of date or cannot be had now.
validity::Verdict classify(StatementCopy *statement, RecipeCopy &recipe, ParamListInfo slots,
                           variants::Position &position);

// Has the statement's classifiers made again, so that they count with the table sizes and samples of today.
void forget_classifiers(StatementCopy *statement);

// The words of an entry that remembers a refusal. It holds for the values that are NULL, true and false alike.
std::span<const std::uint64_t> refusal_words(const statement::Identity &identity);

} // namespace plancache::local
