#include "local/recipes.h"

namespace plancache::local {
namespace {

// Classifying can run a user's function and so come back here, with a second reference. The old classifier then lasts
// as long as the statement.
[[gnu::cold, gnu::noinline]] void make_classifier(StatementCopy *statement, RecipeCopy &recipe) {
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache classifier");
    recipe.classifier = pg::in_context(context, [&] { return pg::make<variants::Classifier>(recipe.recipe.probes()); });
    MemoryContextSetParent(context, statement->context);
    if (MemoryContext old = std::exchange(recipe.classifier_context, context);
        old != nullptr && statement->references == 1)
        MemoryContextDelete(old);
}

} // namespace

variants::Position start_position(std::uint64_t recipe_hash, const statement::TransitionRows &rows, bool wants_all) {
    variants::Position position{.wants_all = wants_all};
    position.needed.add(recipe_hash);
    if (wants_all && statement::is_one_row(rows))
        position.preferred.add(1);
    return position;
}

bool has_one_position(const RecipeCopy &recipe) {
    return recipe.recipe.has_one_position() && (recipe.recipe.probes() == NIL || recipe.classifier->is_constant());
}

// A lock that classifying takes can bring news, and then it starts again.
validity::Verdict classify(StatementCopy *statement, RecipeCopy &recipe, ParamListInfo slots,
                           variants::Position &position) {
    if (recipe.recipe.probes() == NIL)
        return {};
    const std::array before{position.needed.size(), position.preferred.size(), position.point.size()};
    constexpr int most_tries = 3;
    for (int tries = 0; tries < most_tries; ++tries) {
        if (recipe.classifier_epoch != validity::epoch() || !recipe.classifier->is_constant()) {
            const validity::Verdict verdict =
                validity::lock_and_check(recipe.dependencies, recipe.checked, validity::Depth::WithoutChildren);
            if (!verdict.holds())
                return verdict;
        }
        if (const std::uint64_t epoch = validity::epoch(); recipe.classifier_epoch != epoch) {
            if (recipe.classifier_epoch == 0 || !recipe.classifier->is_current())
                make_classifier(statement, recipe);
            recipe.classifier_epoch = epoch;
        }
        variants::Classifier *classifier = recipe.classifier;
        const bool is_classified = classifier->classify(slots, position);
        if (classifier->has_grown())
            measure(statement);
        if (is_classified)
            return {};
        recipe.classifier_epoch = 0;
        position.needed.truncate(before[0]);
        position.preferred.truncate(before[1]);
        position.point.truncate(before[2]);
        position.route = 0;
    }
    return {.stale = {}, .unusable = true};
}

void forget_classifiers(StatementCopy *statement) {
    for (RecipeCopy *recipe : statement->recipes) {
        recipe->classifier_epoch = 0;
        recipe->sole_plan = nullptr;
    }
}

std::span<const std::uint64_t> refusal_words(const statement::Identity &identity) {
    variants::Position position;
    position.preferred.add(statement::deciding_values_hash(identity));
    return position.words();
}

} // namespace plancache::local
