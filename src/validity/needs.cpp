#include "validity/needs.h"

#include "pg/catalog_rows.h"
#include "pg/plan_tree.h"
#include "validity/stamps.h"

namespace plancache::validity {
namespace {

using pg::as;
using Kind = Fact::Kind;

// What a plan uses beyond reading or updating some columns.
struct Uses {
    pg::Vector<Oid> scanned_indexes;
    pg::Vector<Oid> filled_tables;     // the plan makes whole rows for these
    pg::Vector<Oid> arbitrated_tables; // every new unique index may join their arbiters

    explicit Uses(const PlannedStmt *plan) {
        pg::each_plan_node(plan, [&](Plan *step) {
            if (const Oid *index = pg::scanned_index(step))
                scanned_indexes.add(*index);
            const auto *change = as<ModifyTable>(step);
            if (!IsA(step, ModifyTable) || change->operation == CMD_UPDATE || change->operation == CMD_DELETE)
                return;
            const Oid table = rt_fetch(change->nominalRelation, plan->rtable)->relid;
            filled_tables.add(table);
            for (int index = 0; index < list_length(change->resultRelations); ++index)
                filled_tables.add(rt_fetch(list_nth_int(change->resultRelations, index), plan->rtable)->relid);
            if (change->onConflictAction != ONCONFLICT_NONE)
                arbitrated_tables.add(table);
        });
    }

    // Any constraint and any unique index may have served as a proof. `next` is the fact that follows.
    [[nodiscard]] bool needs(const Fact &fact, Kind next) const {
        switch (fact.kind) {
        case Kind::LeadingColumns:
            return next == Kind::AllColumns;
        case Kind::AllColumns:
            return filled_tables.contains(fact.relation);
        case Kind::NamedIndex:
            return scanned_indexes.contains(fact.index);
        case Kind::ExclusionIndex:
        case Kind::AllArbiters:
            return arbitrated_tables.contains(fact.relation);
        default:
            return true;
        }
    }
};

// A view's definition is in the Query. A wrapper may have planned by anything.
bool is_plain_table(Oid relation) {
    const char kind = get_rel_relkind(relation);
    return kind == RELKIND_RELATION || kind == RELKIND_PARTITIONED_TABLE || kind == RELKIND_MATVIEW;
}

// Rules and policies are in the Query too. A table's triggers only decide whether a foreign child may be changed
// without fetching its rows.
bool is_covered_by_facts(DependencyKind kind, bool has_foreign_table) {
    return kind == DependencyKind::Relation || kind == DependencyKind::Indexes || kind == DependencyKind::Constraints ||
           (kind == DependencyKind::Rules && !has_foreign_table);
}

const char *describe_missing(Kind kind, const char *table) {
    if (table == nullptr)
        return "a relation was dropped";
    if (kind == Kind::NotNull || kind == Kind::Check)
        return psprintf("a constraint of relation \"%s\" was dropped", table);
    if (kind == Kind::NamedIndex || kind == Kind::UniqueIndex || kind == Kind::ExclusionIndex)
        return psprintf("an index that the plan needs on relation \"%s\" was dropped, renamed or redefined, or calls a "
                        "user's function and was rebuilt",
                        table);
    if (kind == Kind::AllArbiters)
        return psprintf("the indexes of relation \"%s\" changed, among which ON CONFLICT finds its arbiters", table);
    return psprintf("the columns or properties of relation \"%s\" changed", table);
}

Cause match_needs(std::span<const Fact> needs, Renewal &renewal) {
    pg::Vector<Fact> facts;
    Oid table = InvalidOid;
    for (const Fact &need : needs) {
        if (std::exchange(table, need.relation) != need.relation)
            facts = facts_of(table);
        const Fact *fact = std::ranges::find(facts, need.hash, &Fact::hash);
        if (fact == facts.end())
            return {.reason = Reason::SchemaChanged,
                    .relation = table,
                    .detail = describe_missing(need.kind, get_rel_name(table))};
        // A scanned index that is unique has both kinds of fact, and the one with its name comes later.
        if (Oid *known = std::ranges::find(renewal.old_indexes, need.index); known != renewal.old_indexes.end()) {
            renewal.new_indexes[known - renewal.old_indexes.begin()] = fact->index;
        } else if (OidIsValid(need.index)) {
            renewal.old_indexes.add(need.index);
            renewal.new_indexes.add(fact->index);
        }
    }
    return {};
}

// The lock on an index that the plan needs follows that index. Those on others are not needed.
void renew_index_lock(Dependency lock, Renewal &renewal) {
    const Oid *old = std::ranges::find(renewal.old_indexes, lock.object);
    if (old == renewal.old_indexes.end())
        return;
    lock.object = renewal.new_indexes[old - renewal.old_indexes.begin()];
    renewal.dependencies.add(lock);
    pg::with_row(INDEXRELID, lock.object, [&](HeapTuple row) {
        if (pg::form_of<FormData_pg_index>(row).indcheckxmin)
            renewal.dependencies.add({0, lock.object, DependencyKind::IndexHorizon, NoLock, lock.of_child, 0});
    });
}

bool is_about_index(const Dependency &dependency) {
    return dependency.kind == DependencyKind::IndexLock || dependency.kind == DependencyKind::IndexHorizon;
}

} // namespace

Needs find_needs(std::span<const Dependency> dependencies, const PlannedStmt *plan) {
    Needs needs;
    with_free_locks(dependencies, [&] {
        const Uses uses(plan);
        pg::Vector<Oid> tables;
        for (const Dependency &dependency : dependencies)
            if (dependency.kind == DependencyKind::Relation && is_plain_table(dependency.object))
                tables.add_unique(dependency.object);
        for (const Oid table : tables) {
            const pg::Vector<Fact> facts = facts_of(table);
            for (const Fact *fact = facts.begin(); fact != facts.end(); ++fact) {
                const Fact *next = std::find_if<const Fact *>(
                    fact + 1, facts.end(), [](const Fact &later) { return later.kind != Kind::NotNull; });
                if (uses.needs(*fact, next != facts.end() ? next->kind : Kind::Definition))
                    needs.facts.add(*fact);
            }
        }
        needs.stale = inspect(dependencies); // last, so that the facts are those of the plan's tables
    });
    return needs;
}

Renewal renew(std::span<const Dependency> dependencies, std::span<const Fact> needs) {
    pg::Vector<Dependency> kept;
    for (const Dependency &dependency : dependencies)
        if (!is_about_index(dependency))
            kept.add(dependency);

    const bool has_foreign_table = std::ranges::count(kept, DependencyKind::ForeignTable, &Dependency::kind) > 0;
    Renewal renewal;
    with_free_locks(kept.span(), [&] {
        // The stamps come first. If an index is rebuilt meanwhile, they are then too old and not too new.
        for (Dependency dependency : kept) {
            if (is_covered_by_facts(dependency.kind, has_foreign_table) &&
                std::ranges::count(needs, dependency.object, &Fact::relation) > 0)
                dependency.stamp = current_stamp(dependency);
            renewal.dependencies.add(dependency);
        }
        const Cause missing_fact = match_needs(needs, renewal);
        renewal.failure = missing_fact ? missing_fact : inspect(renewal.dependencies.span());
        for (const Dependency &dependency : dependencies)
            if (dependency.kind == DependencyKind::IndexLock)
                renew_index_lock(dependency, renewal);
    });
    return renewal;
}

} // namespace plancache::validity
