#include "cache/compile.h"

#include "cache/relocation.h"
#include "cache/search.h"
#include "cache/sniffed_values.h"
#include "pg/clocks.h"
#include "pg/errors.h"
#include "pg/nodes.h"
#include "rules/ticks.h"
#include "statement/branches.h"
#include "statement/condition_order.h"
#include "statement/hinted_values.h"
#include "statement/options.h"
#include "statement/pattern.h"
#include "statement/plan_shape.h"
#include "validity/trivial_plan.h"

namespace plancache::cache {
namespace {

using store::Section;

// These pass by themselves, and no dependency would show it.
bool is_passing(Refusal refusal) {
    return refusal == Refusal::TransientPlan || refusal == Refusal::DetachPending ||
           refusal == Refusal::HypotheticalIndex;
}

// Reading a tree back drops its locations, which differ with the lengths of the literals.
std::string_view text_without_locations(const List *tree) {
    return tree != NIL ? nodeToString(stringToNode(nodeToString(tree))) : "";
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

class Compiler {
public:
    Compiler(const statement::Request &request, const statement::Identity &identity)
        : request_(request), identity_(identity),
          is_hinted_(identity.has_hinted_values() && (identity.values != nullptr || identity.key.generic)) {}

    Compiled run() {
        const std::int64_t reads = pgBufferUsage.shared_blks_hit + pgBufferUsage.shared_blks_read;
        const Size memory = MemoryContextMemAllocated(CurrentMemoryContext, true);
        plan_a_copy(request_, identity_, true, planning_);
        result_.plan = stored_plan_ = planning_.plan;
        result_.planning_nanoseconds = planning_.nanoseconds;
        result_.was_improved = planning_.was_improved;
        result_.description.original_cost =
            rules::original_cost(pgBufferUsage.shared_blks_hit + pgBufferUsage.shared_blks_read - reads,
                                 static_cast<double>(planning_.nanoseconds) / 1000,
                                 static_cast<std::int64_t>(MemoryContextMemAllocated(CurrentMemoryContext, true)) -
                                     static_cast<std::int64_t>(memory));

        result_.planned_at = pg::processor_nanoseconds();
        sniffed_ = is_hinted_ ? statement::hinted_values(identity_) : identity_.values;
        // Folding can hide an error, as in a CASE arm that a literal rules out.
        const auto literal_relations = planning_.observation.relations;
        if (sniffed_ == nullptr || !succeeds([&] { plan_with_parameters(); }))
            keep_literal_plan(literal_relations);

        if (is_hinted_ && result_.refusal == Refusal::None)
            result_.plan = statement::Binder(stored_plan_).bind(stored_plan_, identity_.values);
        return result_;
    }

private:
    // The statement has its plan by now, and must not fail for the cache's sake.
    template <typename Work>
    static bool succeeds(const Work &work) {
        return pg::attempt(work) == nullptr;
    }

    void keep_literal_plan(const pg::Vector<validity::ObservedRelation> &relations) {
        planning_.observation.relations = relations;
        stored_plan_ = planning_.plan;
        plan_text_ = {};
        capture_ = {};
        result_.refusal = sniffed_ != nullptr ? Refusal::FailsWithParameters : Refusal::None;
        const auto work = [&] {
            if (sniffed_ == nullptr && !identity_.key.generic)
                capture_ = statement::capture_probes(planning_.observation, router_);
            package();
        };
        if (!succeeds(work))
            refuse(Refusal::UnknownDependency);
    }

    void plan_with_parameters() {
        validity::Observation &observation = planning_.observation;
        if (!is_hinted_)
            router_.lend_conditions(observation);
        observation.relations = {};

        Query *query = statement::parameterized_copy(request_.query, identity_);
        const std::int64_t start = pg::processor_nanoseconds();
        stored_plan_ = run_planner(request_, identity_, query, sniffed_, observation);
        result_.planning_nanoseconds = std::min(planning_.nanoseconds, pg::processor_nanoseconds() - start);
        if (!is_hinted_)
            capture_ = statement::capture_probes(observation, router_);
        result_.refusal = judge(stored_plan_);
        // The literal plan for a NULL may lack whole conditions, and is no model for other values.
        if (!statement::Binder(stored_plan_).accepts(stored_plan_, identity_.values, CurrentMemoryContext)) {
            result_.refusal = Refusal::ValueDecidesBranch;
            return;
        }
        if (result_.refusal == Refusal::None && identity_.values != nullptr &&
            statement::adopt_condition_order(stored_plan_, planning_.plan, identity_.values))
            plan_text_ = {};

        // Values that contradict each other say nothing about the rest of their class.
        if (result_.refusal == Refusal::WorseThanLiteralPlan && statement::is_provably_empty(planning_.plan))
            result_.refusal = Refusal::None;
        else
            package();
    }

    Refusal judge(const PlannedStmt *plan) {
        if (identity_.key.generic)
            return Refusal::None;
        Bitmapset *computed = nullptr;
        for (std::size_t index = 0; index < identity_.literals.size(); ++index)
            if (identity_.literals[index].is_computed)
                computed = bms_add_member(computed, static_cast<int>(index) + 1);
        if (const Refusal refusal = statement::check_bindable(plan, plan_text(), computed); refusal != Refusal::None)
            return refusal;
        if (!identity_.is_guarded || is_hinted_)
            return Refusal::None;
        if (capture_.concern != Refusal::None)
            return capture_.concern;
        return statement::is_as_good(plan, planning_.plan) ? Refusal::None : Refusal::WorseThanLiteralPlan;
    }

    std::string_view plan_text() {
        if (plan_text_.empty())
            plan_text_ = nodeToString(stored_plan_);
        return plan_text_;
    }

    // Only a variant that is worse than the literal plan leaves hope for other values.
    void refuse(Refusal refusal) {
        if (refusal != Refusal::None &&
            (result_.refusal == Refusal::None || result_.refusal == Refusal::WorseThanLiteralPlan))
            result_.refusal = refusal;
        if (result_.refusal != Refusal::None && result_.refusal != Refusal::WorseThanLiteralPlan)
            capture_ = {};
    }

    statement::Variant choose_variant() {
        statement::Variant variant;
        if (capture_.probes == NIL)
            return variant;
        const statement::Classifier classifier(capture_.probes);
        if (classifier.selects(identity_.values, capture_.partitions))
            classifier.classify(identity_.values, variant);
        else
            refuse(Refusal::ValueNotBindable);
        return variant;
    }

    std::span<validity::Watch> choose_watches() {
        const rules::Hints *hints = identity_.hints;
        if (is_trivial_ || (hints != nullptr && hints->keepfixed_plan))
            return {};
        const auto watches = validity::choose_watches(planning_.observation, hints != nullptr && hints->keep_plan,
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

    void package() {
        const std::string_view pattern = statement::pattern_text(request_.query, identity_);
        const validity::Findings findings =
            validity::find_dependencies({request_.query, stored_plan_, pattern, plan_text(), &planning_.observation,
                                         identity_.portable_tables.span()});
        if (findings.is_denied) {
            result_.refusal = Refusal::NotPermitted;
            return;
        }
        refuse(findings.refusal);
        if (pattern.size() + plan_text().size() > store::largest_payload())
            refuse(Refusal::PlanTooLarge);
        is_trivial_ = validity::is_trivial(stored_plan_);
        const auto watches = choose_watches();
        if (findings.overtaken || is_passing(result_.refusal) || result_.refusal == Refusal::TooManyTables)
            return;

        statement::Variant variant = choose_variant();
        const std::string_view probes = text_without_locations(capture_.probes);
        store::Description &description = result_.description;
        description.probes = rules::hash_of(probes);
        finish_variant(variant, description.probes, identity_.transition_rows);
        const auto portable = with_indexes(identity_.portable_tables.span()).span();
        describe(variant, findings.scope);
        description.relocatable = Relocation::is_complete(portable, stored_plan_, plan_text());

        store::Payload::Builder payload;
        payload.set(Section::Text, statement::displayed_text(identity_));
        payload.set(Section::Objects, list_objects(findings.dependencies.span()));
        payload.set(Section::Watches, watches);
        payload.set(Section::Dependencies, findings.dependencies.span());
        payload.set(Section::Variant, variant.words.span());
        payload.set(Section::Portable, portable);
        payload.set(Section::Probes, probes);
        payload.set(Section::Query, pattern);
        if (result_.refusal == Refusal::None) {
            payload.set(Section::Options, statement::options_json());
            payload.set(Section::Values, with_provenance(sniffed_ != nullptr ? values_text(sniffed_) : "", identity_));
            payload.set(Section::Plan, plan_text());
        }
        result_.payload = payload.build();
    }

    void describe(const statement::Variant &variant, const store::Scope &scope) {
        store::Description &description = result_.description;
        description.key = identity_.key;
        description.variant = variant.hash();
        description.route = variant.route;
        description.plan_shape = statement::plan_outline(planning_.plan);
        description.query_id = static_cast<std::uint64_t>(request_.query->queryId);
        description.scope = scope;
        description.origin = store::Origin::current();
        description.routine = identity_.routine;
        description.type = identity_.type;
        description.refusal = result_.refusal;
        description.parameterized = !identity_.literals.empty();
        description.keeps_fixed_plan = identity_.hints != nullptr && identity_.hints->keepfixed_plan;
        description.may_vary = !is_trivial_ && !is_hinted_ && !description.keeps_fixed_plan &&
                               (identity_.key.generic || identity_.values != nullptr || capture_.probes != NIL);
        description.encoding = GetDatabaseEncoding();
        description.compile_time = GetCurrentTimestamp();
        description.planning_nanoseconds = result_.planning_nanoseconds;
        description.transition_rows = identity_.transition_rows;
    }

    const statement::Request &request_;
    const statement::Identity &identity_;
    bool is_hinted_; // by OPTIMIZE FOR
    bool is_trivial_ = false;

    Planning planning_;
    statement::Router router_;
    statement::Capture capture_;
    ParamListInfo sniffed_ = nullptr;
    PlannedStmt *stored_plan_ = nullptr;
    std::string_view plan_text_;
    Compiled result_;
};

} // namespace

Compiled compile(const statement::Request &request, const statement::Identity &identity) {
    return Compiler(request, identity).run();
}

} // namespace plancache::cache
