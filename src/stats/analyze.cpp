#include "stats/analyze.h"

#include "pg/compat_stats.h"
#include "pg/errors.h"
#include "pg/list.h"
#include "pg/roles.h"
#include "stats/commands.h"
#include "stats/counters.h"
#include "stats/marks.h"
#include "stats/row_counts.h"

namespace plancache::stats {
namespace {

// Takes the other locks that ANALYZE would wait for. Sampling a foreign child would wait for another server.
Analysis lock_dependents(Relation relation) {
    for (const Oid index : pg::each_oid(RelationGetIndexList(relation)))
        if (!ConditionalLockRelationOid(index, AccessShareLock))
            return Analysis::Busy;
    for (const Oid member : pg::each_oid(find_all_inheritors(RelationGetRelid(relation), NoLock, nullptr))) {
        if (get_rel_relkind(member) == RELKIND_FOREIGN_TABLE)
            return Analysis::Impossible;
        if (!ConditionalLockRelationOid(member, AccessShareLock))
            return Analysis::Busy;
    }
    return Analysis::Done;
}

// Whoever happens to be planning must not choose how good a shared table's statistics are.
void run_analyze(Relation relation, List *names) {
    pg::set_for_role("lock_timeout", "1ms"); // for the locks that the owner's functions take
    if (!RelationUsesLocalBuffers(relation))
        pg::set_for_role("default_statistics_target", nullptr);
    if (log_min_messages == WARNING) // about extended statistics that these columns do not cover
        pg::set_for_role("log_min_messages", "error");
    const bool needs_snapshot = !ActiveSnapshotSet();
    if (needs_snapshot)
        PushActiveSnapshot(GetTransactionSnapshot());

    VacuumParams parameters{};
    parameters.options = VACOPT_ANALYZE | VACOPT_SKIP_LOCKED;
    parameters.log_min_duration = -1;
    analyze_rel(RelationGetRelid(relation), nullptr, &parameters, names, true, GetAccessStrategy(BAS_VACUUM));

    if (needs_snapshot)
        PopActiveSnapshot();
}

// The caller holds ShareUpdateExclusiveLock.
Analysis analyze_locked(Oid oid, std::span<const AttrNumber> numbers) {
    List *names = NIL;
    for (const AttrNumber number : numbers)
        if (pg::wants_statistics(oid, number))
            names = lappend(names, makeString(get_attname(oid, number, false)));
    if (names == NIL)
        return Analysis::Impossible;

    Relation relation = relation_open(oid, NoLock);
    const Analysis result = lock_dependents(relation);
    if (result == Analysis::Done) // index predicates and extended statistics run the owner's functions
        pg::as_role(relation->rd_rel->relowner, [&] { run_analyze(relation, names); });
    relation_close(relation, NoLock);
    return result;
}

// ANALYZE takes over the backend's progress report, which may be that of a COPY whose trigger is planning.
template <typename Work>
void keeping_progress(const Work &work) {
    if (MyBEEntry == nullptr || MyBEEntry->st_progress_command == PROGRESS_COMMAND_INVALID)
        return work();
    const ProgressCommandType command = MyBEEntry->st_progress_command;
    const Oid target = MyBEEntry->st_progress_command_target;
    const auto parameters = std::to_array(MyBEEntry->st_progress_param);
    work();
    pgstat_progress_start_command(command, target);
    for (std::size_t index = 0; index < parameters.size(); ++index)
        pgstat_progress_update_param(static_cast<int>(index), parameters[index]);
}

Analysis attempt_analyze(Oid relation, std::span<const AttrNumber> numbers) {
    Analysis result = Analysis::Impossible;
    const ErrorData *error = nullptr;
    keeping_progress([&] { error = pg::attempt([&] { result = analyze_locked(relation, numbers); }); });
    if (error == nullptr)
        return result;
    if (error->sqlerrcode == ERRCODE_LOCK_NOT_AVAILABLE)
        return Analysis::Busy;

    // The message may quote rows that the client is not allowed to see.
    ereport(LOG_SERVER_ONLY, errcode(error->sqlerrcode),
            errmsg("pg_plancache could not analyze %s: %s", describe_columns(relation, numbers), error->message));
    return Analysis::Impossible;
}

} // namespace

// The restricted context of an ANALYZE, ours or any other, also rules out recursion.
bool can_analyze() {
    return is_counting() && !is_inside_ddl && pg::can_attempt() && !InSecurityRestrictedOperation() &&
           !HistoricSnapshotActive() && !IsBinaryUpgrade;
}

// The lock cannot be given up after new statistics have been written. Another ANALYZE would still wait, for the
// uncommitted rows in pg_statistic, and would then fail with "tuple concurrently updated". analyze_rel() takes a
// hold of its own, so that the lock stays exactly when it has run to its end.
Analysis analyze_columns(Oid relation, std::span<const AttrNumber> numbers) {
    if (!ConditionalLockRelationOid(relation, ShareUpdateExclusiveLock))
        return Analysis::Busy;

    LocalTable &table = local_table(relation);
    const TableCounters *counters = counters_with_rows(table);
    const std::int64_t rows_before = counters != nullptr ? visible_rows(table, *counters) : 0;

    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache analyze");
    const Analysis result = pg::in_context(context, [&] { return attempt_analyze(relation, numbers); });
    MemoryContextDelete(context);

    if (result == Analysis::Done)
        mark_analyzed(local_table(relation), numbers, rows_before);
    else if (result == Analysis::Impossible)
        mark_attempted(local_table(relation), numbers);
    UnlockRelationOid(relation, ShareUpdateExclusiveLock);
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
