#include "hooks/counting.h"

#include "pg/compat.h"
#include "pg/compat_stats.h"
#include "pg/hooks.h"
#include "pg/nodes.h"
#include "stats/analyze.h"
#include "stats/journal.h"
#include "stats/marks.h"
#include "stats/prepared.h"
#include "stats/statements.h"
#include "stats/table_events.h"
#include "stats/tally.h"

namespace plancache::hooks {
namespace {

ExecutorRun_hook_type next_run;
ExecutorFinish_hook_type next_finish;
ProcessUtility_hook_type next_utility;
object_access_hook_type next_object_access;

// What the innermost utility command is doing.
struct Command {
    bool is_analyzing;
    bool creates_emptied_table; // ON COMMIT DELETE ROWS
};
Command command;

[[gnu::hot]] [[gnu::noinline]] void run_counted(EXECUTOR_RUN_PARAMETERS) {
    stats::settle_watched();
    const auto run = [&] { next_run(EXECUTOR_RUN_ARGUMENTS); };
    if (query->estate->es_opened_result_relations != NIL)
        stats::count_statement(query, run);
    else
        run();
}

// AFTER triggers fire in ExecutorFinish(), and so find the rows counted.
[[gnu::hot]] void executor_run(EXECUTOR_RUN_PARAMETERS) {
    if (query->estate->es_opened_result_relations == NIL && stats::watched_count() == 0)
        next_run(EXECUTOR_RUN_ARGUMENTS);
    else
        run_counted(EXECUTOR_RUN_ARGUMENTS);
}

// Writable CTEs that nothing has read to the end run here.
[[gnu::hot]] void executor_finish(QueryDesc *query) {
    if (query->estate->es_auxmodifytables == NIL)
        next_finish(query);
    else
        stats::count_statement(query, [query] { next_finish(query); });
}

Oid named_relation(const RangeVar *name) {
    return name != nullptr ? RangeVarGetRelid(name, NoLock, true) : InvalidOid;
}

Command command_for(const Node *statement) {
    Command result{};
    if (IsA(statement, CreateStmt)) {
        result.creates_emptied_table = pg::as<CreateStmt>(statement)->oncommit == ONCOMMIT_DELETE_ROWS;
    } else if (IsA(statement, CreateTableAsStmt)) {
        result.creates_emptied_table = pg::as<CreateTableAsStmt>(statement)->into->onCommit == ONCOMMIT_DELETE_ROWS;
    } else if (IsA(statement, VacuumStmt)) {
        const auto *vacuum = pg::as<VacuumStmt>(statement);
        result.is_analyzing = !vacuum->is_vacuumcmd;
        for (const auto *option : pg::each<DefElem>(vacuum->options))
            result.is_analyzing |= std::string_view(option->defname) == "analyze";
    }
    return result;
}

bool only_runs_queries(const Node *statement) {
    switch (nodeTag(statement)) {
    case T_CallStmt:
    case T_CopyStmt:
    case T_CreateTableAsStmt:
    case T_DeclareCursorStmt:
    case T_DoStmt:
    case T_ExecuteStmt:
    case T_ExplainStmt:
    case T_FetchStmt:
        return true;
    default:
        return false;
    }
}

template <typename Run>
void run_copy_from(const CopyStmt *copy, const Run &run) {
    const Oid relation = named_relation(copy->relation);
    if (!OidIsValid(relation))
        return run();
    stats::LocalTable &table = stats::local_table(relation);
    table.learn_family();
    stats::watch_table(relation);
    run();
    if (table.is_partitioned)
        stats::settle_all(stats::Assigned::Kind::Unsettled);
}

template <typename Run>
void run_refresh(const RefreshMatViewStmt *refresh, const Run &run) {
    const Oid relation = refresh->concurrent ? InvalidOid : named_relation(refresh->relation);
    if (!OidIsValid(relation))
        return run();
    stats::table_about_to_be_emptied(relation);
    run();
    stats::settle_refreshed(relation);
}

// This finds the tables that were analyzed in the command's own transaction. Where each gets a transaction to itself,
// they are found as those commit.
template <typename Run>
void run_analyze(const VacuumStmt *vacuum, const Run &run) {
    const CommandId since = GetCurrentCommandId(false);
    run();
    if (vacuum->rels == NIL)
        stats::notice_any_analyze(since);
    for (const auto *named : pg::each<VacuumRelation>(vacuum->rels))
        if (const Oid relation = named_relation(named->relation); OidIsValid(relation))
            stats::notice_analyze(relation, since);
}

template <typename Run>
void run_command(const Node *statement, const Run &run) {
    if (IsA(statement, CopyStmt) && pg::as<CopyStmt>(statement)->is_from)
        run_copy_from(pg::as<CopyStmt>(statement), run);
    else if (IsA(statement, RefreshMatViewStmt))
        run_refresh(pg::as<RefreshMatViewStmt>(statement), run);
    else if (command.is_analyzing)
        run_analyze(pg::as<VacuumStmt>(statement), run);
    else
        run();
    stats::settle_watched();
}

// What an outer command gets back when an inner one ends, also by an ERROR.
struct OuterState {
    Command outer = command;
    std::size_t watched = stats::watched_count();
    bool was_inside_ddl = stats::is_inside_ddl;

    [[gnu::noinline]] void restore() const {
        command = outer;
        stats::stop_watching(watched);
        stats::is_inside_ddl = was_inside_ddl;
    }
};

template <typename Run>
[[gnu::noinline]] void run_nested(const Node *statement, const Run &run) {
    const OuterState state;
    command = command_for(statement);
    stats::is_inside_ddl |= !only_runs_queries(statement);
    PG_TRY();
    { run_command(statement, run); }
    PG_CATCH();
    {
        state.restore();
        PG_RE_THROW();
    }
    PG_END_TRY();
    state.restore();
}

[[gnu::hot]] void process_utility(PlannedStmt *planned, const char *text, bool is_read_only,
                                  ProcessUtilityContext context, ParamListInfo parameters,
                                  QueryEnvironment *environment, DestReceiver *destination,
                                  QueryCompletion *completion) {
    const auto run = [&] {
        next_utility(planned, text, is_read_only, context, parameters, environment, destination, completion);
    };
    const Node *statement = planned->utilityStmt;

    // These may run in a failed transaction.
    if (IsA(statement, TransactionStmt)) {
        const TransactionStmtKind kind = pg::as<TransactionStmt>(statement)->kind;
        run();
        if (kind == TRANS_STMT_COMMIT_PREPARED || kind == TRANS_STMT_ROLLBACK_PREPARED)
            stats::resolve_prepared();
        return;
    }
    if (RecoveryInProgress())
        run();
    else
        run_nested(statement, run);
}

[[gnu::noinline]] void relation_accessed(ObjectAccessType access, Oid relation, int column) {
    if (column > 0 && (access == OAT_POST_CREATE || access == OAT_POST_ALTER))
        stats::column_altered(relation, static_cast<AttrNumber>(column));
    else if (column == 0 && access == OAT_POST_CREATE)
        stats::table_created(relation, command.creates_emptied_table);
    else if (column == 0 && access == OAT_DROP)
        stats::table_about_to_be_dropped(relation);
    else if (access == OAT_TRUNCATE)
        stats::table_about_to_be_emptied(relation);
}

[[gnu::hot]] void object_accessed(ObjectAccessType access, Oid catalog, Oid object, int column, void *argument) {
    if (next_object_access != nullptr)
        next_object_access(access, catalog, object, column, argument);
    if (catalog == RelationRelationId)
        relation_accessed(access, object, column);
    else if (catalog == InheritsRelationId && access == OAT_POST_ALTER)
        stats::inheritance_altered(object, static_cast<ObjectAccessPostAlter *>(argument)->auxiliary_id);
    else if (catalog == DatabaseRelationId && access == OAT_DROP)
        stats::journal_dropped_database(object);
}

// Tallies go before the journal, which may remove the counters that they are about.
[[gnu::hot]] void transaction_event(XactEvent event, void *) {
    switch (event) {
    case XACT_EVENT_PRE_COMMIT:
    case XACT_EVENT_PRE_PREPARE:
        stats::settle_all(stats::Assigned::Kind::All);
        if (command.is_analyzing || pg::is_autovacuum_worker())
            stats::notice_any_analyze(FirstCommandId);
        return;
    case XACT_EVENT_COMMIT:
        stats::commit_tallies();
        stats::commit_journal();
        break;
    case XACT_EVENT_PREPARE:
        stats::prepare_tallies();
        stats::prepare_journal();
        break;
    case XACT_EVENT_ABORT:
        stats::abort_tallies();
        stats::roll_back_journal(TopSubTransactionId);
        break;
    default: // a parallel worker changes no rows
        return;
    }
    stats::stop_watching(0);
    stats::trim_local_tables();
}

void subtransaction_event(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId, void *) {
    if (event == SUBXACT_EVENT_PRE_COMMIT_SUB) {
        stats::settle_all(stats::Assigned::Kind::All);
    } else if (event == SUBXACT_EVENT_COMMIT_SUB) {
        stats::commit_subtransaction_tallies();
    } else if (event == SUBXACT_EVENT_ABORT_SUB) {
        stats::abort_tallies();
        stats::roll_back_journal(subtransaction);
    }
}

} // namespace

void install_counting() {
    next_run = pg::chain(ExecutorRun_hook, executor_run, standard_ExecutorRun);
    next_finish = pg::chain(ExecutorFinish_hook, executor_finish, standard_ExecutorFinish);
    next_utility = pg::chain(ProcessUtility_hook, process_utility, standard_ProcessUtility);
    next_object_access = std::exchange(object_access_hook, object_accessed);
    RegisterXactCallback(transaction_event, nullptr);
    RegisterSubXactCallback(subtransaction_event, nullptr);
}

} // namespace plancache::hooks
