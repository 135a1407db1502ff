// Which routine a statement belongs to. The planner is not told, but the error context stack knows.
#pragma once

#include "pg/server.h"

extern "C" {
#include "plpgsql.h"
}

namespace plancache::pg {

struct Caller {
    Oid routine = InvalidOid; // also for a statement that it builds as a string
    bool is_plpgsql = false;  // a DO block too
    bool is_static = false;   // the statement is part of the routine's or the block's text
    bool is_trigger = false;
    bool is_extension = false;            // the statement is our own
    const TriggerData *trigger = nullptr; // null for an event trigger
};

// `source` is the text that is being planned. Without it, `is_static` is false throughout an EXECUTE.
Caller find_caller(const char *source = nullptr);

// The routine, if any, for use while catalogs are half changed. find_caller() may run a subtransaction, which would
// advance the command counter without applying the command's invalidations.
Oid routine_behind_ddl();

// Where PL/pgSQL looks for its plugin. find_caller() needs there to be one.
PLpgSQL_plugin *&plpgsql_plugin();

// The query that a PL/pgSQL statement is about to run, where it has just one.
const PLpgSQL_expr *query_of(const PLpgSQL_stmt *statement);

// The executor's start hook has to call this.
void notice_executor_start();

} // namespace plancache::pg
