#include "pg/caller.h"

#include "pg/errors.h"
#include "pg/list.h"
#include "pg/nodes.h"

namespace plancache::pg {
namespace {

bool is_learning; // see learn_sql_functions()

#if PG_VERSION_NUM >= 180000

// The callback of SQL functions is private, so its address is taken from a call of a built-in one.
void (*sql_function_callback)(void *);

[[gnu::noinline]] void learn_sql_functions() {
    static bool has_tried;
    if (!has_tried && can_attempt() && ActiveSnapshotSet()) {
        has_tried = is_learning = true;
        with_cleanup([] { attempt([] { OidFunctionCall1(F_BIT_LENGTH_TEXT, CStringGetTextDatum("")); }); },
                     [] { is_learning = false; });
    }
}

Oid sql_function_of(const ErrorContextCallback *frame) {
    if (frame->callback != sql_function_callback)
        return InvalidOid;
    // The argument is a SQLFunctionCache, which starts with a pointer to a struct that starts with a CachedFunction.
    const CachedFunction *function = *static_cast<CachedFunction **>(frame->arg);
    return function != nullptr && function->fn_hashkey != nullptr ? function->fn_hashkey->funcOid : InvalidOid;
}

#else

void learn_sql_functions() {}

// A SQL function plans and runs its statements in a memory context of this name.
Oid sql_function_of(const ErrorContextCallback *frame) {
    if (frame->arg == nullptr || strcmp(CurrentMemoryContext->name, "SQL function") != 0)
        return InvalidOid;
    return static_cast<const FmgrInfo *>(frame->arg)->fn_oid;
}

#endif

// The expressions that give EXECUTE its string and its values are the routine's own, like any other.
bool is_string_of(const PLpgSQL_expr *string, const List *values, const char *source) {
    if (string == nullptr)
        return false;
    const auto is_source = [&](const PLpgSQL_expr *expression) {
        return source != nullptr && strcmp(expression->query, source) == 0;
    };
    for (const auto *value : each<PLpgSQL_expr>(values))
        if (is_source(value))
            return false;
    return !is_source(string);
}

bool runs_string(const PLpgSQL_stmt *statement, const char *source) {
    switch (statement->cmd_type) {
    case PLPGSQL_STMT_DYNEXECUTE: {
        const auto *execute = as<PLpgSQL_stmt_dynexecute>(statement);
        return is_string_of(execute->query, execute->params, source);
    }
    case PLPGSQL_STMT_DYNFORS: {
        const auto *loop = as<PLpgSQL_stmt_dynfors>(statement);
        return is_string_of(loop->query, loop->params, source);
    }
    case PLPGSQL_STMT_OPEN: {
        const auto *open = as<PLpgSQL_stmt_open>(statement);
        return is_string_of(open->dynquery, open->params, source);
    }
    case PLPGSQL_STMT_RETURN_QUERY: {
        const auto *result = as<PLpgSQL_stmt_return_query>(statement);
        return is_string_of(result->dynquery, result->params, source);
    }
    default:
        return false;
    }
}

[[gnu::noinline]] Caller caller_in(const ErrorContextCallback *frame, const char *source) {
    if (is_learning)
        return {.is_extension = true};
    if (const Oid function = sql_function_of(frame); OidIsValid(function))
        return {.routine = function, .is_static = true};

    // SPI's frame lies on top of PL/pgSQL's. A statement that this one causes, such as a foreign key's check, has more.
    frame = frame->previous;
    if (frame == nullptr || plpgsql_plugin() == nullptr || frame->callback != plpgsql_plugin()->error_callback)
        return {};
    const auto *state = static_cast<const PLpgSQL_execstate *>(frame->arg);
    return {.routine = state->func->fn_oid,
            .is_plpgsql = true,
            .is_static = state->err_stmt == nullptr || !runs_string(state->err_stmt, source),
            .is_trigger = state->func->fn_is_trigger != PLPGSQL_NOT_TRIGGER,
            .trigger = state->trigdata};
}

} // namespace

PLpgSQL_plugin *&plpgsql_plugin() {
    static auto **const variable = reinterpret_cast<PLpgSQL_plugin **>(find_rendezvous_variable("PLpgSQL_plugin"));
    return *variable;
}

Caller find_caller(const char *source) {
    const ErrorContextCallback *frame = innermost_frame();
    if (frame == nullptr)
        return {};
    learn_sql_functions();
    return caller_in(frame, source);
}

Oid routine_behind_ddl() {
    return error_context_stack != nullptr ? caller_in(error_context_stack, nullptr).routine : InvalidOid;
}

const PLpgSQL_expr *query_of(const PLpgSQL_stmt *statement) {
    switch (statement->cmd_type) {
    case PLPGSQL_STMT_EXECSQL:
        return as<PLpgSQL_stmt_execsql>(statement)->sqlstmt;
    case PLPGSQL_STMT_PERFORM:
        return as<PLpgSQL_stmt_perform>(statement)->expr;
    case PLPGSQL_STMT_ASSIGN:
        return as<PLpgSQL_stmt_assign>(statement)->expr;
    case PLPGSQL_STMT_IF:
        return as<PLpgSQL_stmt_if>(statement)->cond;
    case PLPGSQL_STMT_FORS:
        return as<PLpgSQL_stmt_fors>(statement)->query;
    case PLPGSQL_STMT_OPEN:
        return as<PLpgSQL_stmt_open>(statement)->query;
    case PLPGSQL_STMT_RETURN:
        return as<PLpgSQL_stmt_return>(statement)->expr;
    case PLPGSQL_STMT_RETURN_QUERY:
        return as<PLpgSQL_stmt_return_query>(statement)->query;
    default:
        return nullptr;
    }
}

void notice_executor_start() {
#if PG_VERSION_NUM >= 180000
    if (is_learning && sql_function_callback == nullptr)
        sql_function_callback = error_context_stack->callback;
#endif
}

} // namespace plancache::pg
