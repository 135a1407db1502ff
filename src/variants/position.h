// Where a call's values stand among the variants of a recipe.
#pragma once

#include "pg/memory.h"
#include "rules/hash.h"

namespace plancache::variants {

struct Position {
    // A variant serves only calls with the same words as the one that it was compiled for. With other `needed` words it
    // could give a wrong answer. With other `preferred` ones the planner would make another plan.
    pg::Vector<std::uint64_t> needed;
    pg::Vector<std::uint64_t> preferred;
    std::uint64_t route = 0; // a hash of the partitions among them, or zero if no value chooses partitions

    // The estimates, which have to be within the variant's ranges.
    pg::Vector<float> point;

    // A forced plan goes by the needed words alone.
    bool wants_all = true;

    // The form in which words are stored: the number of needed ones, those, and the preferred ones.
    [[nodiscard]] std::span<const std::uint64_t> words() const {
        const auto all = pg::make_array<std::uint64_t>(1 + needed.size() + preferred.size());
        all[0] = needed.size();
        std::ranges::copy(preferred, std::ranges::copy(needed, all.begin() + 1).out);
        return all;
    }
};

inline std::span<const std::uint64_t> only_needed(std::span<const std::uint64_t> words) {
    return words.first(1 + words[0]);
}

inline std::uint64_t hash_of_words(std::span<const std::uint64_t> words) {
    rules::Hash hash;
    for (const std::uint64_t word : words)
        hash.add(word);
    return hash.value();
}

} // namespace plancache::variants
