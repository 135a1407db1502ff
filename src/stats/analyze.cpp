#include "stats/analyze.h"

#include "pg/compat_stats.h"
#include "pg/errors.h"
#include "pg/list.h"
#include "stats/last_analyze.h"
#include "stats/row_counts.h"

namespace plancache::stats {
namespace {

// Lasts until the transaction ends.
void set_local(const char *name, const char *value) {
    set_config_option(name, value, PGC_SUSET, PGC_S_SESSION, GUC_ACTION_LOCAL, true, 0, false);
}

// The table's storage parameters come first, then autovacuum's settings, and then those of a manual VACUUM.
void adopt_autovacuum_costs(Relation relation) {
    double delay = autovacuum_vac_cost_delay;
    int limit = autovacuum_vac_cost_limit;
    if (const auto *options = reinterpret_cast<const StdRdOptions *>(relation->rd_options)) {
        if (options->autovacuum.vacuum_cost_delay >= 0)
            delay = options->autovacuum.vacuum_cost_delay;
        if (options->autovacuum.vacuum_cost_limit > 0)
            limit = options->autovacuum.vacuum_cost_limit;
    }
    if (delay >= 0)
        set_local("vacuum_cost_delay", psprintf("%g", delay));
    if (limit > 0)
        set_local("vacuum_cost_limit", psprintf("%d", limit));
}

// ANALYZE would wait for these locks, and the other tables' requests with it.
bool lock_indexes(Relation relation) {
    for (const Oid index : pg::each_oid(RelationGetIndexList(relation)))
        if (!ConditionalLockRelationOid(index, AccessShareLock))
            return false;
    return true;
}

// The columns are always named, even if they are all that the table has. The server then keeps its count of changes
// since the last ANALYZE, so autovacuum still comes for the other columns, expression indexes and extended statistics.
void run_analyze(Oid relation, List *names) {
    if (pg::log_level() == WARNING) // about extended statistics that these columns do not cover
        set_local("log_min_messages", "error");
    VacuumStmt *statement = makeNode(VacuumStmt);
    statement->rels = lappend(NIL, makeVacuumRelation(nullptr, relation, names));
    PushActiveSnapshot(GetTransactionSnapshot());
    ExecVacuum(make_parsestate(nullptr), statement, false);
    PopActiveSnapshot();
}

// The caller holds ShareUpdateExclusiveLock, which also keeps the table from getting children.
Analysis analyze_locked(Oid oid, std::span<const AttrNumber> numbers) {
    List *names = NIL;
    for (const AttrNumber number : numbers)
        if (pg::wants_statistics(oid, number))
            names = lappend(names, makeString(get_attname(oid, number, false)));
    const char kind = get_rel_relkind(oid);
    if (names == NIL || (kind != RELKIND_RELATION && kind != RELKIND_MATVIEW) ||
        find_inheritance_children(oid, NoLock) != NIL)
        return Analysis::Impossible;

    Relation relation = relation_open(oid, NoLock);
    const bool is_free = lock_indexes(relation);
    adopt_autovacuum_costs(relation);
    relation_close(relation, NoLock);
    if (!is_free)
        return Analysis::Busy;
    run_analyze(oid, names);
    return Analysis::Done;
}

Analysis attempt_analyze(Oid relation, std::span<const AttrNumber> numbers) {
    Analysis result = Analysis::Impossible;
    const ErrorData *error = pg::attempt([&] { result = analyze_locked(relation, numbers); });
    if (error == nullptr)
        return result;
    if (error->sqlerrcode == ERRCODE_LOCK_NOT_AVAILABLE)
        return Analysis::Busy;

    ereport(LOG, errcode(error->sqlerrcode),
            errmsg("pg_plancache could not analyze %s: %s", describe_columns(relation, numbers), error->message));
    return Analysis::Impossible;
}

} // namespace

Analysis analyze_columns(Oid relation, std::span<const AttrNumber> numbers) {
    if (!ConditionalLockRelationOid(relation, ShareUpdateExclusiveLock))
        return Analysis::Busy;

    LocalTable &table = local_table(relation);
    const TableCounters *counters = counters_with_rows(table);
    const std::int64_t rows_before = counters != nullptr ? visible_rows(table, *counters) : 0;

    const Analysis result = attempt_analyze(relation, numbers);
    if (result == Analysis::Done)
        record_analyzed(local_table(relation), numbers, rows_before);
    else if (result == Analysis::Impossible)
        record_attempted(local_table(relation), numbers);
    return result;
}

const char *describe_columns(Oid relation, std::span<const AttrNumber> numbers) {
    StringInfoData text;
    initStringInfo(&text);
    if (const char *name = get_rel_name(relation))
        appendStringInfoString(
            &text, quote_qualified_identifier(get_namespace_name_or_temp(get_rel_namespace(relation)), name));
    const char *separator = "";
    appendStringInfoString(&text, " (");
    for (const AttrNumber number : numbers)
        if (const char *name = get_attname(relation, number, true))
            appendStringInfo(&text, "%s%s", std::exchange(separator, ", "), quote_identifier(name));
    appendStringInfoChar(&text, ')');
    return text.data;
}

} // namespace plancache::stats
