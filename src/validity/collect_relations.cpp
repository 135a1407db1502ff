// The relations that a plan depends on, and the locks that planning took on them.
#include "pg/catalog_rows.h"
#include "pg/compat.h"
#include "pg/compat_planner.h"
#include "pg/plan_tree.h"
#include "validity/collector.h"
#include "validity/relation_stamps.h"

namespace plancache::validity {
namespace {

using namespace std::string_view_literals;

// One place where the Query, the planner or the plan has a relation.
struct Use {
    enum class Source : std::uint8_t { Query, Parent, Child, Plan };

    Oid relation;
    LOCKMODE lock;
    Source source;
    bool wants_children;
    std::size_t order;
};

// All uses of one relation.
struct Uses {
    std::span<const Use> all;

    template <typename Test>
    [[nodiscard]] bool any(const Test &test) const {
        return std::any_of(all.begin(), all.end(), test);
    }
    [[nodiscard]] bool from(Use::Source source) const {
        return any([&](const Use &use) { return use.source == source; });
    }
    [[nodiscard]] bool only_as_child() const {
        return from(Use::Source::Child) && !from(Use::Source::Query) && !from(Use::Source::Parent);
    }
};

// Their private data is a tree of plain nodes, which the server's own plan cache reuses too.
bool has_reusable_plans(Oid foreign_table) {
    Oid key = InvalidOid;
    pg::with_row(FOREIGNTABLEREL, foreign_table,
                 [&](HeapTuple row) { key = pg::form_of<FormData_pg_foreign_table>(row).ftserver; });
    pg::with_row(FOREIGNSERVEROID, key,
                 [&](HeapTuple row) { key = pg::form_of<FormData_pg_foreign_server>(row).srvfdw; });
    pg::with_row(FOREIGNDATAWRAPPEROID, key,
                 [&](HeapTuple row) { key = pg::form_of<FormData_pg_foreign_data_wrapper>(row).fdwhandler; });
    bool reusable = false;
    pg::with_row(PROCOID, key, [&](HeapTuple row) {
        const std::string_view symbol = pg::column_bytes(PROCOID, row, Anum_pg_proc_prosrc);
        reusable = symbol == "postgres_fdw_handler"sv || symbol == "file_fdw_handler"sv;
    });
    return reusable;
}

class RelationCollector {
public:
    explicit RelationCollector(Collector &collector) : collector_(collector), compilation_(collector.compilation) {}

    void run() {
        gather_uses();
        const auto in_order = pg::copy_array(uses_.span());
        std::sort(uses_.begin(), uses_.end(), [](const Use &a, const Use &b) {
            return std::pair(a.relation, a.order) < std::pair(b.relation, b.order);
        });
        for (const Use &use : in_order)
            if (const Uses uses = uses_of(use.relation); uses.all.front().order == use.order)
                add_relation(use.relation, uses);
        pg::each_plan_node(compilation_.plan, [&](Plan *plan) {
            if (const Oid *index = pg::scanned_index(plan))
                add_index_lock(*index, rt_fetch(pg::as<Scan>(plan)->scanrelid, compilation_.plan->rtable));
            else if (IsA(plan, ModifyTable))
                add_arbiter_locks(pg::as<ModifyTable>(plan));
        });
        for (const ObservedRelation &seen : compilation_.observation->relations)
            if (!seen.with_children || pg::plans_with_indexes_of_parent(seen.relation))
                add_locks_of_planning(seen.relation, seen.lock);
    }

private:
    void add_use(Oid relation, LOCKMODE lock, Use::Source source, bool wants_children) {
        if (OidIsValid(relation) && lock != NoLock)
            uses_.add({relation, lock, source, wants_children, uses_.size()});
    }

    // The planner clears `inh` for a table that has no child yet, so only the Query can tell that ONLY was meant.
    void gather_uses() {
        pg::any_node(
            pg::node(compilation_.query),
            [&](const Node *node) {
                if (const auto *entry = pg::as<RangeTblEntry>(node); IsA(node, RangeTblEntry))
                    add_use(entry->relid, entry->rellockmode, Use::Source::Query, entry->inh);
                return false;
            },
            QTW_EXAMINE_RTES_BEFORE);

        // Views are locked before their tables.
        for (const auto *entry : pg::each<RangeTblEntry>(compilation_.plan->rtable))
            if (entry->relkind == RELKIND_VIEW)
                add_use(entry->relid, entry->rellockmode, Use::Source::Plan, false);
        for (const ObservedRelation &seen : compilation_.observation->relations)
            add_use(seen.relation, seen.lock, seen.is_child ? Use::Source::Child : Use::Source::Parent,
                    seen.with_children || (!seen.is_child && collector_.inlined_table_function));
        for (const auto *entry : pg::each<RangeTblEntry>(compilation_.plan->rtable))
            add_use(entry->relid, entry->rellockmode, Use::Source::Plan, false);
    }

    [[nodiscard]] Uses uses_of(Oid relation) const {
        return {{std::ranges::lower_bound(uses_, relation, {}, &Use::relation),
                 std::ranges::upper_bound(uses_, relation, {}, &Use::relation)}};
    }

    [[nodiscard]] bool is_portable(Oid relation) const {
        return std::ranges::find(compilation_.portable_tables, relation) != compilation_.portable_tables.end();
    }

    void add_relation(Oid id, const Uses &uses) {
        Relation relation = RelationIdGetRelation(id);
        if (relation == nullptr)
            return collector_.refuse(Refusal::UnknownDependency);
        const FormData_pg_class &form = *relation->rd_rel;
        const bool portable = is_portable(id);
        const bool wants_children = uses.any([](const Use &use) { return use.wants_children; });
        collector_.saw_row_security |= form.relrowsecurity;

        Dependency base{0, id, DependencyKind::Relation, NoLock, uses.only_as_child(), 0};
        if (portable)
            base.kind = DependencyKind::PortableRelation;
        if (form.relpersistence == RELPERSISTENCE_TEMP) {
            base.extra |= trait::temporary;
            if (!portable)
                collector_.findings.scope.backend = MyProcPid;
        }
        if (form.relkind == RELKIND_FOREIGN_TABLE)
            base.extra |= trait::foreign;
        if (wants_children || portable)
            base.extra |= examine_children(relation);

        for (const Use &use : uses.all) {
            Dependency locked = base;
            locked.lock = static_cast<std::uint8_t>(use.lock);
            locked.extra |= use.source == Use::Source::Query ? trait::in_query : 0;
            collector_.add(locked);
        }
        if (uses.from(Use::Source::Query))
            base.extra |= trait::in_query;
        if (!portable)
            add_parts(relation, base, wants_children);
        add_index_horizons(relation, base);
        RelationClose(relation);
    }

    void add_parts(Relation relation, Dependency part, bool wants_children) {
        const auto add = [&](DependencyKind kind) {
            part.kind = kind;
            collector_.add(part);
        };
        const char kind = relation->rd_rel->relkind;
        if (kind != RELKIND_VIEW) {
            if (wants_children)
                add(DependencyKind::Children);
            add(DependencyKind::Indexes);
            add(DependencyKind::Constraints);
        }
        add(DependencyKind::Rules);

        // A child's bounds are in its parent's stamp. Those of a partition that is named directly serve to prune
        // its own default partition, and for constraint exclusion.
        if (relation->rd_rel->relispartition && !part.of_child &&
            (constraint_exclusion == CONSTRAINT_EXCLUSION_ON || (kind == RELKIND_PARTITIONED_TABLE && wants_children)))
            add(DependencyKind::PartitionBound);

        if (kind == RELKIND_FOREIGN_TABLE) {
            add(DependencyKind::ForeignTable);
            if (!has_reusable_plans(part.object))
                collector_.refuse(Refusal::ForeignPlan);
        }
    }

    // Returns traits.
    std::uint8_t examine_children(Relation relation) {
        const Oid id = RelationGetRelid(relation);
        if (relation->rd_rel->relkind == RELKIND_PARTITIONED_TABLE) {
            if (RelationGetPartitionDesc(relation, false)->detached_exist)
                collector_.refuse(Refusal::DetachPending);
            return 0;
        }

        // A new child is visible in pg_inherits a moment before its invalidation is sent.
        const pg::Vector<Oid> children = visible_descendants(id);
        if (uses_of(id).from(Use::Source::Child) && was_expanded(id))
            for (const Oid child : children)
                collector_.findings.overtaken |= !uses_of(child).from(Use::Source::Child);
        return relation->rd_rel->relhassubclass ? trait::inherited_from : 0;
    }

    [[nodiscard]] bool was_expanded(Oid relation) const {
        return std::ranges::any_of(compilation_.observation->relations, [&](const ObservedRelation &seen) {
            return seen.relation == relation && seen.with_children;
        });
    }

    // Also for an index that the plan does not scan, because it may have served as a proof.
    void add_index_horizons(Relation relation, const Dependency &table) {
        for (const Oid index : pg::each_oid(RelationGetIndexList(relation)))
            pg::with_row(INDEXRELID, index, [&](HeapTuple row) {
                const auto &form = pg::form_of<FormData_pg_index>(row);
                if (!form.indisvalid || !form.indcheckxmin)
                    return;
                if (table.kind == DependencyKind::PortableRelation)
                    collector_.refuse(Refusal::TransientPlan);
                else
                    collector_.add({0, index, DependencyKind::IndexHorizon, NoLock, table.of_child, 0});
            });
    }

    // A hook that was installed after ours may have added a hypothetical index.
    void add_index_lock(Oid index, const RangeTblEntry *table) {
        if (!SearchSysCacheExists1(INDEXRELID, ObjectIdGetDatum(index)))
            collector_.refuse(Refusal::HypotheticalIndex);
        else if (!is_portable(table->relid))
            collector_.add({0, index, DependencyKind::IndexLock, static_cast<std::uint8_t>(table->rellockmode),
                            uses_of(table->relid).only_as_child(), 0});
    }

    // The planner keeps a lock on every index that it considers. They are in the order of their OIDs.
    void add_locks_of_planning(Oid table, LOCKMODE lock, Oid last = OID_MAX) {
        Relation relation = RelationIdGetRelation(table);
        if (relation == nullptr)
            return;
        for (const Oid index : pg::each_oid(RelationGetIndexList(relation)))
            if (index <= last && pg::holds_lock(index, lock) && !is_portable(table))
                collector_.add({0, index, DependencyKind::IndexLock, static_cast<std::uint8_t>(lock),
                                uses_of(table).only_as_child(), 0});
        RelationClose(relation);
    }

    [[nodiscard]] bool infers_arbiters(Oid table) const {
        return pg::any_node(pg::node(compilation_.query), [&](const Node *node) {
            const auto *query = pg::as<Query>(node);
            return IsA(node, Query) && query->onConflict != nullptr && query->onConflict->arbiterElems != NIL &&
                   rt_fetch(query->resultRelation, query->rtable)->relid == table;
        });
    }

    // It considers them all as arbiters, unless it finds the one that is named.
    void add_arbiter_locks(const ModifyTable *plan) {
        const RangeTblEntry *table = rt_fetch(linitial_int(plan->resultRelations), compilation_.plan->rtable);
        for (const Oid index : pg::each_oid(plan->arbiterIndexes))
            add_index_lock(index, table);
        if (plan->arbiterIndexes == NIL)
            return;
        const bool stops = pg::stops_at_named_arbiter && !infers_arbiters(table->relid);
        add_locks_of_planning(table->relid, table->rellockmode, stops ? linitial_oid(plan->arbiterIndexes) : OID_MAX);
    }

    Collector &collector_;
    const Compilation &compilation_;
    pg::Vector<Use> uses_;
};

} // namespace

void collect_relations(Collector &collector) {
    RelationCollector(collector).run();
}

} // namespace plancache::validity
