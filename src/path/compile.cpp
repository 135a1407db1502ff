#include "path/compile.h"

#include "local/recipes.h"
#include "local/relocation.h"
#include "pg/catalog_rows.h"
#include "pg/errors.h"
#include "pg/node_image.h"
#include "pg/nodes.h"
#include "rules/sql_text.h"
#include "rules/ticks.h"
#include "statement/hinted_values.h"
#include "statement/options.h"
#include "statement/pattern.h"
#include "statement/plan_shape.h"
#include "statement/sniffed_values.h"
#include "statement/statement_text.h"
#include "statement/values.h"
#include "validity/trivial_plan.h"
#include "variants/generalization.h"

namespace plancache::path {
namespace {

using store::Section;

// These pass by themselves, and no dependency would show it.
bool is_passing(Refusal refusal) {
    return refusal == Refusal::TransientPlan || refusal == Refusal::DetachPending ||
           refusal == Refusal::HypotheticalIndex || refusal == Refusal::TooManyTables ||
           refusal == Refusal::ValueTooLarge;
}

// For plancache.query_plan(). A value that is large, or means nothing to another backend, is left unknown.
std::string_view values_text(ParamListInfo values) {
    List *constants = NIL;
    for (ParamExternData value : std::span(values->params, values->numParams)) {
        const bool is_flat = value.isnull || !OidIsValid(value.ptype) || get_typlen(value.ptype) != -1 ||
                             (!VARATT_IS_EXTERNAL(DatumGetPointer(value.value)) &&
                              VARSIZE_ANY(DatumGetPointer(value.value)) <= limits::literal_bytes + VARHDRSZ);
        const bool is_known = OidIsValid(value.ptype) && is_flat && get_typtype(value.ptype) != TYPTYPE_PSEUDO;
        constants = lappend(constants, is_known ? statement::constant_of(value, -1, InvalidOid) : nullptr);
    }
    return nodeToString(constants);
}

// The settings for formats act where a value is made into text, or read from it. A hit folds the user's functions
// again.
bool may_read_formats(Oid function) {
    const auto is_text = [](Oid type) { return type == CSTRINGOID || type == TEXTOID || type == XMLOID; };
    bool may_read = false;
    pg::with_row(PROCOID, function, [&](HeapTuple row) {
        const auto &form = pg::form_of<FormData_pg_proc>(row);
        may_read = pg::is_builtin(function) && form.provolatile == PROVOLATILE_IMMUTABLE && !form.proleakproof &&
                   (is_text(form.prorettype) ||
                    std::any_of(form.proargtypes.values, form.proargtypes.values + form.pronargs, is_text));
    });
    return may_read;
}

class Compiler {
public:
    Compiler(const statement::Request &request, const statement::Identity &identity, const Planning &planning)
        : request_(request), identity_(identity), planning_(planning), effort_(planning.effort),
          is_hinted_(identity.has_hinted_values() && (identity.values != nullptr || identity.key.generic)) {}

    Compiled run(Refusal refusal) {
        result_.plan = planning_.plan;
        if (refusal == Refusal::None)
            generalize();
        refuse(refusal);
        if (is_passing(result_.refusal))
            return result_;

        // The statement has its plan by now, and must not fail for the cache's sake.
        if (pg::attempt([&] { package(); }) != nullptr) {
            refuse(Refusal::UnknownDependency);
            result_.payload = nullptr;
        }
        if (is_hinted_ && result_.refusal == Refusal::None)
            result_.plan = variants::Binder(general_.plan).bind(general_.plan, general_.slots);
        return result_;
    }

private:
    void generalize() {
        // The planner rules out parallel plans before it folds, also for a function that folding then removes.
        statement::Request request = request_;
        if (max_parallel_hazard(request.query) == PROPARALLEL_UNSAFE)
            request.cursor_options &= ~CURSOR_OPT_PARALLEL_OK;
        const auto planner = [&](Query *query, ParamListInfo parameters, validity::Observation &observation) {
            PlannedStmt *plan = nullptr;
            effort_.correct_by(
                Effort::of([&] { plan = run_planner(request, identity_, query, parameters, observation); }));
            return plan;
        };
        const variants::Subject subject{statement::parameterized_copy(request_.query, identity_),
                                        identity_.values,
                                        identity_.value_count(),
                                        planning_.plan,
                                        &planning_.observation,
                                        planner};
        hinted_ = is_hinted_ ? statement::hinted_values(identity_) : nullptr;
        general_ = is_hinted_ ? variants::generalize_for(subject, hinted_) : variants::generalize(subject);
        refuse(general_.refusal);

        // A statement without values has had no second planning to correct the first by.
        if (general_.plan == planning_.plan && effort_.reads > 0 &&
            std::ranges::all_of(planning_.observation.executed_functions, pg::is_builtin)) {
            const auto plan_again = [&] {
                validity::Observation observation;
                planner(pg::copy(request_.query), request_.parameters, observation);
            };
            pg::attempt(plan_again, pg::Success::RollBack);
        }
    }

    // The first refusal stands.
    void refuse(Refusal refusal) {
        if (result_.refusal == Refusal::None)
            result_.refusal = refusal;
    }

    std::span<validity::Watch> choose_watches(const validity::Observation &observation) {
        const rules::Hints *hints = identity_.hints;
        if (is_trivial_ || (hints != nullptr && hints->keepfixed_plan))
            return {};
        const auto watches = validity::choose_watches(observation, hints != nullptr && hints->keep_plan,
                                                      identity_.portable_tables.span());
        if (!watches)
            refuse(Refusal::TooManyTables);
        return watches.value_or(std::span<validity::Watch>{});
    }

    std::span<Oid> list_objects(std::span<const validity::Dependency> dependencies) {
        pg::Vector<Oid> objects;
        if (OidIsValid(identity_.routine))
            objects.add(identity_.routine);
        for (const bool of_child : {false, true}) {
            result_.description.own_objects = static_cast<int>(objects.size());
            for (const validity::Dependency &dependency : dependencies)
                if (dependency.kind == validity::DependencyKind::Relation && dependency.of_child == of_child)
                    objects.add(dependency.object);
        }
        return objects.span();
    }

    // Where a hit with this call's values would look. False if the tables have changed meanwhile.
    bool add_variant(store::Payload::Builder &payload, std::string_view recipe_text) {
        // Reading a tree back drops its locations, which differ with the lengths of the literals.
        const auto *tree = static_cast<List *>(stringToNode(recipe_text.data()));
        const variants::Recipe recipe(general_.recipe);
        store::Description &description = result_.description;
        description.recipe = rules::hash_of(std::string_view(nodeToString(tree)));
        variants::Position position = local::start_position(description.recipe, identity_.transition_rows, true);
        recipe.locate(general_.slots, position);
        if (!variants::Classifier(recipe.probes()).classify(general_.slots, position))
            return false;
        const auto ranges = pg::make_array<rules::Range>(position.point.size());
        std::ranges::transform(position.point, ranges.begin(), rules::range_around);
        words_ = position.words();
        description.route = position.route;
        description.has_pinned_values = recipe.has_pinned_values();
        result_.specificity = recipe.specificity();
        payload.set(Section::Ranges, ranges);
        payload.set(Section::Recipe, pg::image_of(tree));
        return true;
    }

    // A refusal has the dependencies of the literal plan, whose text may have any number of large values.
    void package() {
        const bool has_plan = result_.refusal == Refusal::None;
        PlannedStmt *plan = has_plan ? general_.plan : planning_.plan;
        const validity::Observation &observation = has_plan ? *general_.observation : planning_.observation;
        const std::string_view pattern = statement::pattern_text(request_.query, identity_);
        const std::string_view plan_text = has_plan ? nodeToString(plan) : "";
        const std::string_view recipe_text = has_plan ? nodeToString(general_.recipe) : "";
        const validity::Findings findings =
            validity::find_dependencies({request_.query, plan, pattern, plan_text, &observation,
                                         identity_.portable_tables.span(), &planning_.observation, recipe_text});
        if (findings.is_denied) {
            result_.refusal = Refusal::NotPermitted;
            return;
        }
        refuse(findings.refusal);
        const std::string_view plan_image = has_plan ? pg::image_of(plan) : "";
        const std::string_view pattern_image = statement::pattern_image(request_.query, identity_);
        if (pattern_image.size() + plan_image.size() > store::largest_payload())
            refuse(Refusal::PlanTooLarge);
        is_trivial_ = validity::is_trivial(plan);
        const auto watches = choose_watches(observation);
        if (findings.overtaken || is_passing(result_.refusal))
            return;

        store::Payload::Builder payload;
        if (result_.refusal == Refusal::None) {
            if (!add_variant(payload, recipe_text))
                return;
            payload.set(Section::Options, statement::options_json());
            payload.set(Section::Values, statement::with_provenance(shown_values(), identity_));
            payload.set(Section::Plan, plan_image);
        } else {
            words_ = local::refusal_words(identity_);
        }
        const auto portable = local::with_indexes(identity_.portable_tables.span()).span();
        describe(findings.scope);
        describe_for_history(findings.dependencies.span(), watches);
        result_.description.relocatable = !has_plan || local::Relocation::is_complete(portable, plan, plan_text);
        payload.set(Section::Text, statement::displayed_text(identity_));
        payload.set(Section::Objects, list_objects(findings.dependencies.span()));
        payload.set(Section::Watches, watches);
        payload.set(Section::Dependencies, findings.dependencies.span());
        payload.set(Section::Words, words_);
        payload.set(Section::Portable, portable);
        payload.set(Section::Query, pattern_image);
        result_.payload = payload.build();
    }

    // Those that the plan was made for.
    [[nodiscard]] std::string_view shown_values() const {
        ParamListInfo values = general_.estimated_for != nullptr ? general_.estimated_for : general_.slots;
        return values != nullptr ? values_text(values) : "";
    }

    void describe(const store::Scope &scope) {
        store::Description &description = result_.description;
        description.key = identity_.key;
        description.variant = variants::hash_of_words(words_);
        description.plan_shape = statement::plan_outline(planning_.plan);
        description.query_id = static_cast<std::uint64_t>(request_.query->queryId);
        description.scope = scope;
        description.origin = store::Origin::current();
        description.routine = identity_.routine;
        description.type = identity_.type;
        description.refusal = result_.refusal;
        description.parameterized = !identity_.literals.empty();
        description.keeps_fixed_plan = identity_.hints != nullptr && identity_.hints->keepfixed_plan;
        description.may_vary = !is_trivial_ && !is_hinted_ && !description.keeps_fixed_plan;
        description.encoding = GetDatabaseEncoding();
        description.original_cost =
            rules::original_cost(effort_.reads, static_cast<double>(effort_.nanoseconds) / 1000, effort_.memory);
        description.compile_time = GetCurrentTimestamp();
        description.planning_nanoseconds = effort_.nanoseconds;
        description.transition_rows = identity_.transition_rows;
        description.statement_with_values = identity_.statement_with_values;
        description.fingerprint = rules::fingerprint(request_.text(), !standard_conforming_strings);
        description.text_location = statement::text_location(request_, identity_);
    }

    void describe_for_history(std::span<const validity::Dependency> dependencies,
                              std::span<const validity::Watch> watches) {
        store::Description &description = result_.description;
        const store::Key &key = identity_.key;
        description.plan_key = statement::plan_key(key.family, planning_.plan);
        description.tables = statement::tables_hash(identity_);
        description.lineage = rules::hash_of(key.family, description.tables, key.cursor_options, description.route,
                                             description.scope.role, statement::deciding_values_hash(identity_));
        // A sum, because each plan has them in its own order.
        description.era = rules::hash_of(key.options, key.generic);
        for (const validity::Dependency &dependency : dependencies)
            description.era += dependency.kind == validity::DependencyKind::Indexes ? dependency.stamp : 0;
        for (const validity::Watch &watch : watches)
            description.era += watch.statistics;
        description.has_folded_text = std::ranges::any_of(planning_.observation.executed_functions, may_read_formats);
        description.answer_options = statement::answer_options_hash(description.has_folded_text);
    }

    const statement::Request &request_;
    const statement::Identity &identity_;
    const Planning &planning_;
    Effort effort_;
    bool is_hinted_; // by OPTIMIZE FOR
    bool is_trivial_ = false;

    ParamListInfo hinted_ = nullptr;
    variants::Generalization general_;
    std::span<const std::uint64_t> words_;
    Compiled result_;
};

} // namespace

Compiled compile(const statement::Request &request, const statement::Identity &identity, const Planning &planning,
                 Refusal refusal) {
    return Compiler(request, identity, planning).run(refusal);
}

} // namespace plancache::path
