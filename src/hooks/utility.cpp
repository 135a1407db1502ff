#include "hooks/utility.h"

#include "execution/kept_plans.h"
#include "history/corrections.h"
#include "history/history_file.h"
#include "hooks/explain.h"
#include "pg/errors.h"
#include "pg/hooks.h"
#include "pg/list.h"
#include "pg/nodes.h"
#include "stats/commands.h"
#include "stats/prepared.h"

namespace plancache::hooks {

const Wrapping *current_wrapping;

namespace {

ProcessUtility_hook_type next_utility;

bool will_run(const Node *statement) {
    if (!IsA(statement, ExplainStmt))
        return true;
    bool analyze = false;
    for (auto *option : pg::each<DefElem>(pg::as<ExplainStmt>(statement)->options))
        if (strcmp(option->defname, "analyze") == 0)
            analyze = defGetBoolean(option);
    return analyze;
}

// Nothing for a statement that has no other inside it.
std::optional<bool> has_cached_statement(const Node *statement) {
    switch (nodeTag(statement)) {
    case T_ExplainStmt:
        if (const Node *explained = pg::as<ExplainStmt>(statement)->query; IsA(explained, Query))
            if (const Node *utility = pg::as<Query>(explained)->utilityStmt)
                return has_cached_statement(utility).value_or(true);
        return true;
    case T_DeclareCursorStmt:
        return true;
    case T_CopyStmt:
    case T_CreateTableAsStmt:
    case T_RefreshMatViewStmt:
        return false;
    default:
        return std::nullopt;
    }
}

// EXECUTE may be inside EXPLAIN or CREATE TABLE AS, as a Query.
void check_prepared_statement(const Node *statement) {
    if (statement == nullptr)
        return;
    if (IsA(statement, ExplainStmt))
        check_prepared_statement(pg::as<ExplainStmt>(statement)->query);
    else if (IsA(statement, CreateTableAsStmt))
        check_prepared_statement(pg::as<CreateTableAsStmt>(statement)->query);
    else if (IsA(statement, Query))
        check_prepared_statement(pg::as<Query>(statement)->utilityStmt);
    else if (IsA(statement, ExecuteStmt))
        if (const PreparedStatement *prepared = FetchPreparedStatement(pg::as<ExecuteStmt>(statement)->name, false))
            execution::check_options(prepared->plansource);
}

// The hook's arguments.
struct Call {
    PlannedStmt *plan;
    const char *source;
    bool is_read_only;
    ProcessUtilityContext context;
    ParamListInfo parameters;
    QueryEnvironment *environment;
    DestReceiver *destination;
    QueryCompletion *completion;

    void operator()() const {
        next_utility(plan, source, is_read_only, context, parameters, environment, destination, completion);
    }
};

[[gnu::noinline]] void run_command(Call &call) {
    const Node *statement = call.plan->utilityStmt;
    check_prepared_statement(statement);
    const std::optional<bool> is_cached = has_cached_statement(statement);
    if (!is_cached.has_value()) {
        const bool drops_database = IsA(statement, DropdbStmt);
        stats::count_command(statement, call);
        if (drops_database)
            history::forget_dropped_databases();
        return;
    }

    const bool is_explained = IsA(statement, ExplainStmt) && (settings.explain || history::has_corrections());
    if (is_explained)
        call.destination = begin_explain(call.destination, pg::as<ExplainStmt>(statement));
    const Wrapping wrapping{call.source, call.plan->stmt_location, call.plan->stmt_len, *is_cached,
                            will_run(statement)};
    const Wrapping *outer = std::exchange(current_wrapping, &wrapping);
    pg::with_cleanup([&] { stats::count_command(statement, call); },
                     [&] {
                         current_wrapping = outer;
                         if (is_explained)
                             end_explain();
                     });
}

[[gnu::hot, gnu::flatten]] void process_utility(PlannedStmt *plan, const char *source, bool is_read_only,
                                                ProcessUtilityContext context, ParamListInfo parameters,
                                                QueryEnvironment *environment, DestReceiver *destination,
                                                QueryCompletion *completion) {
    Call call{plan, source, is_read_only, context, parameters, environment, destination, completion};
    execution::poll_invalidations();
    if (IsA(plan->utilityStmt, TransactionStmt)) {
        const TransactionStmtKind kind = pg::as<TransactionStmt>(plan->utilityStmt)->kind;
        call();
        if (kind == TRANS_STMT_COMMIT_PREPARED || kind == TRANS_STMT_ROLLBACK_PREPARED)
            stats::resolve_prepared();
    } else {
        run_command(call);
    }
    execution::poll_invalidations();
}

} // namespace

void install_utility() {
    next_utility = pg::chain(ProcessUtility_hook, process_utility, standard_ProcessUtility);
}

} // namespace plancache::hooks
