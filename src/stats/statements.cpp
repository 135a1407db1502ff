#include "stats/statements.h"

#include "pg/compat_stats.h"
#include "pg/list.h"
#include "pg/nodes.h"
#include "stats/pending_changes.h"

namespace plancache::stats {
namespace {

// A running statement that may update rows. The server's counts do not say which statement an update belongs to, so
// these are settled before another statement updates one of their tables.
struct Updater {
    EState *state;
    const Updater *outer;
};

const Updater *innermost_updater;
pg::Vector<Oid> watched;

bool may_update(const PlannedStmt *statement) {
    if (statement->hasModifyingCTE)
        return true;
    if (statement->commandType != CMD_INSERT)
        return statement->commandType != CMD_DELETE;
    return !IsA(statement->planTree, ModifyTable) ||
           pg::as<ModifyTable>(statement->planTree)->onConflictAction == ONCONFLICT_UPDATE;
}

template <typename Visit>
void each_target(const EState *state, const Visit &visit) {
    for (auto *target : pg::each<ResultRelInfo>(state->es_opened_result_relations))
        visit(target);
    for (auto *target : pg::each<ResultRelInfo>(state->es_tuple_routing_result_relations))
        visit(target);
}

// Where several parts of a statement update one table, each row counts for the columns of them all.
[[gnu::hot]] const Bitmapset *assigned_columns(EState *state, ResultRelInfo *target) {
    if (state->es_auxmodifytables == NIL)
        return ExecGetUpdatedCols(target, state);
    Bitmapset *columns = nullptr;
    each_target(state, [&](ResultRelInfo *other) {
        if (other->ri_RelationDesc == target->ri_RelationDesc)
            columns = bms_add_members(columns, ExecGetUpdatedCols(other, state));
    });
    return columns;
}

[[gnu::hot]] void settle_updater(EState *state, Catalogs catalogs) {
    MemoryContext previous = MemoryContextSwitchTo(state->es_query_cxt);
    each_target(state, [&](ResultRelInfo *target) {
        Relation relation = target->ri_RelationDesc;
        Assigned assigned;
        if (has_unsettled_updates(relation))
            if (const Bitmapset *columns = assigned_columns(state, target))
                assigned = {Assigned::Kind::Listed, columns, RelationGetDescr(relation)};
        settle(relation->pgstat_info, assigned, catalogs);
    });
    MemoryContextSwitchTo(previous);
}

// Reads beforehand what counting will need if the statement fails.
void learn_targets(const EState *state, bool is_updater) {
    for (const auto *target : pg::each<ResultRelInfo>(state->es_opened_result_relations)) {
        Relation relation = target->ri_RelationDesc;
        LocalTable &table = local_table(RelationGetRelid(relation));
        table.learn_family();
        if (is_updater && OidIsValid(table.parent))
            table.learn_parent_columns(RelationGetDescr(relation));
    }
}

// Which partitions a statement will route rows to is not known beforehand.
[[gnu::cold, gnu::noinline]] void settle_outer_updaters(const EState *inner) {
    bool may_overlap = false;
    each_target(inner, [&](const ResultRelInfo *target) {
        Relation relation = target->ri_RelationDesc;
        may_overlap |= relation->rd_rel->relkind == RELKIND_PARTITIONED_TABLE || has_unsettled_updates(relation);
    });
    for (const Updater *outer = innermost_updater; may_overlap && outer != nullptr; outer = outer->outer)
        settle_updater(outer->state, Catalogs::Usable);
}

[[gnu::cold, gnu::noinline]] void settle_watched_table(Oid relation) {
    settle(pg::pending_counts(relation), {}, Catalogs::Usable);
}

// By the time of the rollback the executor's state is gone, and with it the assigned columns.
[[gnu::hot]] void run_updater(const Updater &updater, pg::Callback<void()> run) {
    PG_TRY();
    { run(); }
    PG_CATCH();
    {
        innermost_updater = updater.outer;
        settle_updater(updater.state, Catalogs::Unusable);
        PG_RE_THROW();
    }
    PG_END_TRY();
}

} // namespace

[[gnu::hot]] void count_statement(QueryDesc *query, pg::Callback<void()> run) {
    EState *state = query->estate;
    const bool is_updater = may_update(query->plannedstmt);
    learn_targets(state, is_updater);

    // Inserts and deletes count for all columns, so after an ERROR they can be left to the rollback.
    if (!is_updater) {
        run();
        each_target(state, [](const ResultRelInfo *target) {
            settle(target->ri_RelationDesc->pgstat_info, {}, Catalogs::Usable);
        });
        return;
    }

    if (innermost_updater != nullptr)
        settle_outer_updaters(state);
    const Updater updater{state, innermost_updater};
    innermost_updater = &updater;
    run_updater(updater, run);
    innermost_updater = updater.outer;
    settle_updater(state, Catalogs::Usable);
}

void watch_table(Oid relation) {
    pg::in_context(TopMemoryContext, [&] { watched.add(relation); });
}

std::size_t watched_count() {
    return watched.size();
}

void settle_watched() {
    for (const Oid relation : watched)
        settle_watched_table(relation);
}

void stop_watching(std::size_t keep) {
    watched.truncate(std::min(keep, watched.size()));
}

} // namespace plancache::stats
