#include "local/loading.h"

#include "local/relocation.h"
#include "pg/list.h"
#include "pg/node_image.h"
#include "pg/nodes.h"
#include "store/entries.h"

namespace plancache::local {
using store::Section;

const Source *Source::read(const store::Listing &listing, const statement::Identity &identity) {
    const store::Payload *payload = store::read_payload(listing);
    if (payload == nullptr)
        return nullptr;
    Source source(listing, payload);
    const auto stored = payload->items<Oid>(Section::Portable);
    const auto current = with_indexes(identity.portable_tables.span()).span();
    source.fits_ =
        listing.description.relocatable ? stored.size() == current.size() : std::ranges::equal(stored, current);
    if (source.fits_) {
        source.stored_objects_ = stored;
        source.current_objects_ = current;
    }
    return pg::make<Source>(source);
}

Query *Source::pattern() const {
    return pg::from_image<Query>(payload_->text(Section::Query));
}

std::span<validity::Dependency> Source::dependencies() const {
    const auto dependencies = pg::copy_array(payload_->items<validity::Dependency>(Section::Dependencies));
    for (validity::Dependency &dependency : dependencies)
        Relocation(stored_objects_, current_objects_).apply(dependency.object);
    return dependencies;
}

std::span<validity::Watch> Source::watches() const {
    const auto watches = pg::copy_array(payload_->items<validity::Watch>(Section::Watches));
    for (validity::Watch &watch : watches)
        Relocation(stored_objects_, current_objects_).apply(watch.column.relation);
    return watches;
}

bool Source::has_words(std::span<const std::uint64_t> words) const {
    return std::ranges::equal(payload_->items<std::uint64_t>(Section::Words), words);
}

StatementCopy *Source::load_statement() const {
    auto *copy = start_copy<StatementCopy>("pg_plancache statement");
    pg::in_context(copy->context, [&] {
        copy->hash = listing_.description.key.statement;
        copy->source = listing_.entry;
        copy->scope = listing_.description.scope;
        copy->pattern = pattern();
        copy->portable_objects = pg::copy_array(current_objects_);
    });
    return keep_statement(copy);
}

RecipeCopy *Source::load_recipe(StatementCopy *statement) const {
    // Parts of it are given to the planner's functions, which may add to a list.
    const List *tree = pg::from_image<List>(payload_->text(Section::Recipe));
    RecipeCopy *copy = pg::in_context(statement->context, [&] {
        auto *recipe = pg::make<RecipeCopy>();
        recipe->recipe = variants::Recipe(pg::copy(tree));
        recipe->scope = listing_.description.scope;
        recipe->hash = listing_.description.recipe;
        recipe->source = listing_.entry;
        recipe->dependencies = dependencies();
        for (List *probe : pg::each<List>(recipe->recipe.probes()))
            Relocation(stored_objects_, current_objects_).apply(variants::Probe(probe).relation());
        return add_in_order(statement->recipes, recipe);
    });
    measure(statement);
    return copy;
}

PlanCopy *Source::load_plan(StatementCopy *statement) const {
    auto *copy = start_copy<PlanCopy>("pg_plancache plan");
    pg::in_context(copy->context, [&] {
        copy->scope = listing_.description.scope;
        copy->dependencies = dependencies();
        copy->words = pg::copy_array(payload_->items<std::uint64_t>(Section::Words));
        copy->ranges = pg::copy_array(payload_->items<rules::Range>(Section::Ranges));
        copy->variant_hash = listing_.description.variant;
        copy->handle = listing_.handle;
        copy->refusal = listing_.description.refusal;
        if (auto *plan = pg::from_image<PlannedStmt>(payload_->text(Section::Plan))) {
            Relocation(stored_objects_, current_objects_).apply(plan);
            copy->plan = plan;
            copy->binder = variants::Binder(plan);
        }
    });
    copy->link = make_link(listing_, watches());
    return keep_plan(statement, copy);
}

} // namespace plancache::local
