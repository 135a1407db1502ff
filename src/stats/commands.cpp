#include "stats/commands.h"

#include "pg/compat_stats.h"
#include "pg/list.h"
#include "pg/nodes.h"
#include "stats/last_analyze.h"
#include "stats/pending_changes.h"
#include "stats/statements.h"
#include "stats/table_events.h"
#include "stats/table_options.h"

namespace plancache::stats {
namespace {

Command command;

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

void run_copy_from(const CopyStmt *copy, pg::Callback<void()> run) {
    const Oid relation = named_relation(copy->relation);
    if (!OidIsValid(relation))
        return run();
    LocalTable &table = local_table(relation);
    table.learn_family();
    watch_table(relation);
    run();
    if (table.is_partitioned)
        settle_all(Assigned::Kind::Unsettled);
}

void run_refresh(const RefreshMatViewStmt *refresh, pg::Callback<void()> run) {
    const Oid relation = refresh->concurrent ? InvalidOid : named_relation(refresh->relation);
    if (!OidIsValid(relation))
        return run();
    table_about_to_be_emptied(relation);
    run();
    settle_refreshed(relation);
}

// This finds the tables that were analyzed in the command's own transaction. Where each gets a transaction to itself,
// they are found as those commit.
void run_analyze(const VacuumStmt *vacuum, pg::Callback<void()> run) {
    const CommandId since = GetCurrentCommandId(false);
    run();
    if (vacuum->rels == NIL)
        notice_any_analyze(since);
    for (const auto *named : pg::each<VacuumRelation>(vacuum->rels))
        if (const Oid relation = named_relation(named->relation); OidIsValid(relation))
            notice_analyze(relation, since);
}

void run_command(const Node *statement, pg::Callback<void()> run) {
    if (IsA(statement, CopyStmt) && pg::as<CopyStmt>(statement)->is_from)
        run_copy_from(pg::as<CopyStmt>(statement), run);
    else if (IsA(statement, RefreshMatViewStmt))
        run_refresh(pg::as<RefreshMatViewStmt>(statement), run);
    else if (command.is_analyzing)
        run_analyze(pg::as<VacuumStmt>(statement), run);
    else
        run();
    if (pg::is_repack_with_analyze(statement))
        notice_any_analyze(FirstCommandId);
    delete_options_of_dropped_tables();
    settle_watched();
}

} // namespace

const Command &current_command() {
    return command;
}

void count_command(const Node *statement, pg::Callback<void()> run) {
    if (RecoveryInProgress())
        return run();
    const Command outer = std::exchange(command, command_for(statement));
    const bool was_inside_ddl = std::exchange(is_inside_ddl, is_inside_ddl || !only_runs_queries(statement));
    const std::size_t watched = watched_count();
    pg::with_cleanup([&] { run_command(statement, run); },
                     [&] {
                         command = outer;
                         is_inside_ddl = was_inside_ddl;
                         stop_watching(watched);
                     });
}

} // namespace plancache::stats
