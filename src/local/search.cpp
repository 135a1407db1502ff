#include "local/search.h"

#include "local/examination.h"
#include "local/loading.h"
#include "local/relocation.h"
#include "statement/pattern.h"
#include "store/variants.h"

namespace plancache::local {
namespace {

using Kind = Finding::Kind;

constexpr Cause other_temporary_tables{.reason = Reason::TempTableChanged,
                                       .detail = "the temporary table is defined differently"};

class Search {
public:
    Search(const statement::Request &request, const statement::Identity &identity, std::uint64_t hash)
        : request_(request), identity_(identity), hash_(hash), is_forced_(hash != identity.key.statement) {}

    Finding run() {
        if (StatementCopy *statement = find_statement(hash_)) {
            if (validity::is_within(statement->scope) && has_current_temporary_objects(*statement) &&
                matches(statement->pattern)) {
                const Finding finding = in_statement(statement);
                if (!is_copy_outdated_)
                    return finding;
            }
            retire(statement); // the shared store may have something newer
        }

        return store::may_have_statement(hash_) ? from_store() : Finding{};
    }

    // Loads the entry unless this backend has a copy.
    [[gnu::cold, gnu::noinline]] Finding in_entry(StatementCopy *statement, const store::Listing &listing,
                                                  std::span<const std::uint64_t> words) {
        if (PlanCopy *plan = find_plan(statement, listing.entry))
            return std::ranges::equal(plan->words, words) ? examine(plan) : Finding{.kind = Kind::NewVariant};
        const Source *source = read(listing);
        if (source == nullptr || !source->has_words(words))
            return {.kind = Kind::NewVariant};
        if (const std::optional<Finding> problem = check_source(*source, *statement))
            return *problem;
        return examine(source->load_plan(statement));
    }

private:
    [[gnu::cold, gnu::noinline]] Finding from_store() {
        const std::optional<store::Listing> newest = find_newest();
        source_ = newest ? Source::read(*newest, identity_) : nullptr;
        if (source_ == nullptr)
            return {};
        if (!source_->fits())
            return outdated(source_->entry(), other_temporary_tables);
        StatementCopy *statement = source_->load_statement();
        is_copy_outdated_ = false;
        places_ = {};
        obstacle_ = {};
        has_stale_recipe_ = false;
        const Finding finding = matches(statement->pattern) ? in_statement(statement) : mismatch(*source_);
        if (is_copy_outdated_)
            retire(statement);
        return finding;
    }

    // The stamp of such a table leaves out OIDs, so it stays the same when an index is dropped and created again.
    [[nodiscard]] bool has_current_temporary_objects(const StatementCopy &statement) const {
        if (identity_.portable_tables.empty())
            return statement.portable_objects.empty();
        return std::ranges::equal(statement.portable_objects, with_indexes(identity_.portable_tables.span()));
    }

    [[nodiscard]] bool matches(const Query *pattern) const {
        return statement::matches_pattern(request_.query, identity_, pattern);
    }

    [[nodiscard]] std::optional<store::Listing> find_newest() const {
        store::Candidates candidates;
        store::find_entries(hash_, candidates);
        for (const store::Listing &listing : candidates.found())
            if (validity::is_within(listing.description.scope))
                return listing;
        return std::nullopt;
    }

    [[nodiscard]] const Source *read(const store::Listing &listing) const {
        return source_ != nullptr && source_->entry() == listing.entry ? source_ : Source::read(listing, identity_);
    }

    static Finding outdated(store::EntryRef entry, const Cause &cause) {
        return {.kind = Kind::Outdated, .cause = cause, .outdated = entry};
    }

    // The hashes agree but the Query does not, as after a column was added or renamed.
    Finding mismatch(const Source &source) {
        is_copy_outdated_ = true;
        return outdated(source.entry(), validity::inspect(source.dependencies()).value_or(Cause{}));
    }

    std::optional<Finding> check_source(const Source &source, const StatementCopy &statement) {
        if (!source.fits())
            return outdated(source.entry(), other_temporary_tables);
        if (source.entry() != statement.source && !matches(source.pattern()))
            return mismatch(source);
        return std::nullopt;
    }

    Finding examine(PlanCopy *plan) { return examine_copy(request_, identity_, plan, is_forced_); }

    Finding in_statement(StatementCopy *statement) {
        // Folding can come back here and add a recipe.
        Finding finding;
        const auto recipes = statement->recipes.span();
        for (std::size_t index = 0; index < recipes.size() && finding.kind != Kind::Hit; ++index)
            finding = in_recipe(statement, *statement->recipes[index]);
        if (finding.kind != Kind::Hit)
            finding = among_the_rest(statement, recipes.size());
        finding.statement = statement;
        finding.has_run_code = runner_.has_run_code();
        finding.places = places_.span();
        finding.variant_hash = places_.empty() ? 0 : places_[places_.size() - 1].variant_hash;
        return finding;
    }

    // Another recipe may still have a plan, so what stands in the way in this one is only noted.
    Finding in_recipe(StatementCopy *statement, RecipeCopy &recipe) {
        if (!validity::is_within(recipe.scope) || has_stale_recipe_)
            return {};
        if (recipe.steps_epoch != validity::epoch() && is_stale(recipe)) [[unlikely]]
            return obstacle_;
        const std::optional<ParamListInfo> slots = recipe.recipe.fill_slots(identity_.values, runner_);
        if (!slots || (recipe.recipe.specificity() > 0 && !fits_special_case(recipe.recipe, *slots)))
            return {};
        Finding finding = has_sole_plan(recipe) ? in_copy(recipe.sole_plan) : among_variants(statement, recipe, *slots);
        finding.slots = *slots;
        finding.specificity = recipe.recipe.specificity();
        if (finding.kind != Kind::Hit && finding.kind != Kind::NewVariant && obstacle_.kind == Kind::Unknown)
            obstacle_ = finding;
        return finding;
    }

    // After DDL the planner may no longer come to a step, and its error would not be the statement's. The call goes to
    // the planner even if another recipe has a plan, for otherwise this one would never be replaced.
    [[gnu::cold, gnu::noinline]] bool is_stale(RecipeCopy &recipe) {
        const std::uint64_t epoch = validity::epoch();
        const Cause cause =
            recipe.recipe.computes() ? validity::inspect_since(recipe.dependencies, recipe.steps_epoch) : Cause{};
        if (!cause) {
            recipe.steps_epoch = epoch;
            return false;
        }
        obstacle_ = outdated(recipe.source, cause);
        return is_copy_outdated_ = has_stale_recipe_ = true;
    }

    [[gnu::noinline]] bool fits_special_case(const variants::Recipe &recipe, ParamListInfo slots) {
        if (!recipe.has_same_equalities(slots))
            return false;
        if (recipe.has_same_pinned_values(slots))
            return true;
        if (new_pinned_values_ == 0)
            new_pinned_values_ = recipe.hash_of_pinned_values(slots);
        return false;
    }

    static bool has_sole_plan(const RecipeCopy &recipe) {
        const PlanCopy *plan = recipe.sole_plan;
        return plan != nullptr && recipe.sole_epoch == validity::epoch() && validity::is_within(plan->scope) &&
               plan->link->entry.get() != nullptr;
    }

    Finding in_copy(PlanCopy *plan) {
        use(plan);
        return examine(plan);
    }

    [[gnu::flatten, gnu::noinline]] Finding among_variants(StatementCopy *statement, RecipeCopy &recipe,
                                                           ParamListInfo slots) {
        variants::Position position = start_position(recipe.hash, identity_.transition_rows, !is_forced_);
        recipe.recipe.locate(slots, position);
        if (const validity::Verdict verdict = classify(statement, recipe, slots, position); !verdict.holds()) {
            is_copy_outdated_ = is_copy_outdated_ || verdict.stale;
            return verdict.stale ? outdated(recipe.source, verdict.stale) : Finding{.kind = Kind::Unsuitable};
        }
        const auto words = position.words();
        const Place place = places_.add({slots, words, variants::hash_of_words(words), position.point.span()});

        PlanCopy *plan = find_plan(statement, place.words, place.variant_hash, place.point);
        if (plan == nullptr)
            return in_store(statement, place);
        if (identity_.transition_rows == statement::no_transition_rows && has_one_position(recipe)) {
            recipe.sole_plan = plan;
            recipe.sole_epoch = recipe.recipe.probes() == NIL ? validity::epoch() : recipe.classifier_epoch;
        }
        return examine(plan);
    }

    // When data changes, the same values can fall outside their variant's ranges. That variant is then replaced.
    [[gnu::cold, gnu::noinline]] Finding in_store(StatementCopy *statement, const Place &place) {
        store::Neighbours neighbours;
        store::find_neighbours(hash_, place.variant_hash, place.point, neighbours);
        if (neighbours.count == 0 || !validity::is_within(neighbours.listings[0].description.scope))
            return {.kind = Kind::NewVariant};
        const Finding finding = in_entry(statement, neighbours.listings[0], place.words);
        has_neighbour_ = true;
        return finding.kind == Kind::Hit && !neighbours.first_serves ? Finding{.kind = Kind::NewVariant} : finding;
    }

    // No recipe among the first `tried` has a plan.
    [[gnu::cold, gnu::noinline]] Finding among_the_rest(StatementCopy *statement, std::size_t tried) {
        if (is_copy_outdated_ && source_ == nullptr)
            return obstacle_;
        if (const std::optional<Finding> refusal = tried == 0 ? find_refusal(statement, true) : std::nullopt)
            return *refusal;

        const pg::Vector<store::Listing> listings = store::find_recipes(hash_);
        for (RecipeCopy *recipe : load_recipes(statement, listings.span())) {
            if (const Finding finding = in_recipe(statement, *recipe); finding.kind == Kind::Hit) {
                is_copy_outdated_ = false;
                return finding;
            }
        }
        if (obstacle_.kind != Kind::Unknown)
            return obstacle_;
        if (const std::optional<Finding> refusal = find_refusal(statement, false))
            return *refusal;
        if (listings.empty() && !find_newest()) {
            is_copy_outdated_ = true;
            return {};
        }
        if (!has_neighbour_)
            if (const std::optional<Finding> stale = find_stale(statement, listings.span()))
                return *stale;
        return {.kind = Kind::NewVariant, .new_pinned_values = has_neighbour_ ? 0 : new_pinned_values_};
    }

    // Those that are new to this backend, in the order in which to try them.
    pg::Vector<RecipeCopy *> load_recipes(StatementCopy *statement, std::span<const store::Listing> listings) {
        pg::Vector<RecipeCopy *> loaded;
        for (const store::Listing &listing : listings) {
            const auto is_same = [&](const RecipeCopy *recipe) {
                return recipe->hash == listing.description.recipe && recipe->scope == listing.description.scope;
            };
            if (std::ranges::any_of(statement->recipes, is_same) || !validity::is_within(listing.description.scope))
                continue;
            const Source *source = read(listing);
            if (source == nullptr)
                continue;
            if (const std::optional<Finding> problem = check_source(*source, *statement))
                obstacle_ = *problem;
            else
                add_in_order(loaded, source->load_recipe(statement));
        }
        return loaded;
    }

    std::optional<Finding> find_refusal(StatementCopy *statement, bool only_copies) {
        if (is_forced_)
            return std::nullopt;
        const auto words = refusal_words(identity_);
        const std::uint64_t variant_hash = variants::hash_of_words(words);
        if (PlanCopy *plan = find_plan(statement, words, variant_hash, {}))
            return examine(plan);
        store::Neighbours found;
        if (!only_copies)
            store::find_neighbours(hash_, variant_hash, {}, found);
        if (found.count == 0 || !validity::is_within(found.listings[0].description.scope))
            return std::nullopt;
        return in_entry(statement, found.listings[0], words);
    }

    // After DDL the same values can fold differently, or select other partitions. That is a recompilation.
    std::optional<Finding> find_stale(const StatementCopy *statement, std::span<const store::Listing> listings) {
        for (const store::Listing &listing : listings)
            for (RecipeCopy *recipe : statement->recipes) {
                const std::uint64_t epoch = validity::epoch();
                if (recipe->source != listing.entry || recipe->inspected_epoch == epoch)
                    continue;
                if (const Cause cause = validity::inspect(recipe->dependencies).value_or(Cause{}))
                    return outdated(listing.entry, cause);
                recipe->inspected_epoch = epoch;
            }
        return std::nullopt;
    }

    const statement::Request &request_;
    const statement::Identity &identity_;
    std::uint64_t hash_;
    bool is_forced_;
    bool is_copy_outdated_ = false;
    bool has_stale_recipe_ = false;
    bool has_neighbour_ = false; // a variant has the call's words, but not its estimates
    std::uint64_t new_pinned_values_ = 0;
    const Source *source_ = nullptr; // of the statement, if this search has loaded it
    variants::StepRunner runner_;
    pg::Vector<Place> places_;
    Finding obstacle_;
};

} // namespace

Finding search(const statement::Request &request, const statement::Identity &identity, std::uint64_t hash) {
    return Search(request, identity, hash).run();
}

PlanCopy *load_if_valid(const statement::Request &request, const statement::Identity &identity,
                        StatementCopy *statement, const store::Listing &listing, const Place &place) {
    if (!validity::is_within(listing.description.scope))
        return nullptr;
    const Finding finding = Search(request, identity, identity.key.statement).in_entry(statement, listing, place.words);
    return finding.kind == Kind::Hit ? finding.plan : nullptr;
}

} // namespace plancache::local
