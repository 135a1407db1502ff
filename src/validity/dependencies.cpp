#include "validity/dependencies.h"

#include "pg/catalog_rows.h"
#include "pg/compat.h"
#include "pg/plan_tree.h"
#include "validity/collector.h"
#include "validity/stamps.h"

namespace plancache::validity {
namespace {

static_assert(std::has_unique_object_representations_v<Dependency> && std::has_unique_object_representations_v<Scope>);

struct Position {
    std::uint64_t key;
    std::size_t index;
};

Refusal refusal_for_constant(const Const *constant) {
    if (constant->constisnull)
        return Refusal::None;
    if (constant->consttype == RECORDOID || constant->consttype == RECORDARRAYOID)
        return Refusal::RecordConstant;
    if (constant->consttype == INTERNALOID ||
        (constant->constlen == -1 && VARATT_IS_EXTERNAL(DatumGetPointer(constant->constvalue))))
        return Refusal::PointerConstant;
    return Refusal::None;
}

// What would not mean the same in another backend, or a moment later.
void refuse_what_cannot_travel(Collector &collector) {
    const PlannedStmt *plan = collector.compilation.plan;
    if (plan->transientPlan)
        collector.refuse(Refusal::TransientPlan);
    if (collector.compilation.observation->saw_hypothetical_index)
        collector.refuse(Refusal::HypotheticalIndex);
    pg::walk_plan(
        pg::node(plan),
        [&](const Plan *node) {
            if (IsA(node, CustomScan))
                collector.refuse(Refusal::CustomScanNode);
        },
        [&](Node *expression) {
            pg::any_node(expression, [&](const Node *node) {
                if (IsA(node, Const))
                    collector.refuse(refusal_for_constant(pg::as<Const>(node)));
                return false;
            });
        });
}

// The policies of the Query's own tables are in the Query. Those of an inlined function's are added by the planner.
void collect_roles(Collector &collector) {
    const PlannedStmt *plan = collector.compilation.plan;
    if (!plan->dependsOnRole && !(collector.inlined_table_function && collector.saw_row_security))
        return;
    collector.findings.scope.role = GetUserId();
    collector.add(DependencyKind::Role, GetUserId());
    pg::each_checked_role(plan, [&](Oid role) { collector.add(DependencyKind::Role, role); });
}

// The Query's relations come first, because their changes explain most. Objects come before the other relations,
// which the plan needs only while the functions that brought them in are the same.
void put_in_order(pg::Vector<Dependency> &dependencies) {
    const auto rank = [](const Dependency &dependency) {
        if (dependency.kind == DependencyKind::IndexLock || dependency.kind == DependencyKind::IndexHorizon)
            return 3;
        if (dependency.kind >= DependencyKind::RowType)
            return 1;
        return (dependency.extra & trait::in_query) != 0 ? 0 : 2;
    };
    const auto unordered = pg::copy_array(dependencies.span());
    dependencies.truncate(0);
    for (int wanted = 0; wanted <= 3; wanted++)
        for (const Dependency &dependency : unordered)
            if (rank(dependency) == wanted)
                dependencies.add(dependency);
}

// No lock keeps a function from being replaced, or a partition from being attached, while the planner runs. A stamp
// describes what the planner saw only if no invalidation has concerned it since. That it is the same as some time
// before proves nothing: a partition may have been detached and attached again.
void take_stamps(Findings &findings, std::uint64_t started) {
    for (Dependency &dependency : findings.dependencies)
        if (has_stamp(dependency))
            dependency.stamp = current_stamp(dependency);

    AcceptInvalidationMessages();
    if (debug_discard_caches > 0) // everything is invalidated all the time, and nothing would be left to test
        return;
    for (const Dependency &dependency : findings.dependencies)
        findings.overtaken |= last_invalidation(dependency) > started;
}

} // namespace

Collector::Collector(const Compilation &compiled)
    : compilation(compiled),
      positions_(pg::make_hash_table<std::uint64_t, Position>(CurrentMemoryContext, "pg_plancache dependencies", 32)) {}

bool Collector::add(const Dependency &dependency) {
    const std::uint64_t key =
        std::uint64_t{dependency.object} << 16U | static_cast<unsigned>(dependency.kind) << 8U | dependency.lock;
    bool found = false;
    auto *position = static_cast<Position *>(hash_search(positions_, &key, HASH_ENTER, &found));
    if (found) {
        findings.dependencies[position->index].extra |= dependency.extra;
    } else {
        position->index = findings.dependencies.size();
        findings.dependencies.add(dependency);
    }
    return !found;
}

Findings find_dependencies(const Compilation &compilation) {
    MemoryContext scratch = pg::make_context(CurrentMemoryContext, "pg_plancache dependencies", 65536);
    Findings findings = pg::in_context(scratch, [&] {
        Collector collector(compilation);
        // The advice has come since the statement was identified, and the plan must not outlive it.
        collector.findings.overtaken = compilation.literal_observation->was_advised;
        refuse_what_cannot_travel(collector);
        collect_objects(collector);
        collect_relations(collector);
        collect_roles(collector);
        collect_privileges(collector);
        put_in_order(collector.findings.dependencies);
        take_stamps(collector.findings, compilation.observation->started);
        return collector.findings;
    });
    for (const Dependency &dependency : std::exchange(findings.dependencies, {}))
        findings.dependencies.add(dependency);
    MemoryContextDelete(scratch);
    return findings;
}

} // namespace plancache::validity
