// The work of standard_ExecutorStart() and standard_ExecutorEnd(), taken apart into what belongs to a plan and what
// belongs to one execution. It covers plans without subplans, row marks, run-time pruning and writable CTEs.
#pragma once

#include "pg/server.h"

extern "C" {
#include "executor/execExpr.h"
}

namespace plancache::pg {

// The versions whose executor this file and execution/context_plans.cpp have been checked against.
constexpr bool is_executor_examined = PG_VERSION_NUM >= 150000 && PG_VERSION_NUM < 200000;

struct ExecutorTree {
    EState *state;
    PlanState *root;
    TupleDesc result_type;
};

// The flags with which the server would initialize the plan's nodes.
inline int tree_flags(const QueryDesc *query, int flags) {
    return query->operation == CMD_SELECT ? flags | EXEC_FLAG_SKIP_TRIGGERS : flags;
}

// Initializes the plan's nodes in `memory`, which becomes the query's context. That opens their relations and checks
// the privileges on their functions.
ExecutorTree make_tree(PlannedStmt *plan, int flags, ParamListInfo parameters, MemoryContext memory);

// Checks the privileges on the relations, and gives the tree to `query` with its snapshots.
void begin_execution(const ExecutorTree &tree, QueryDesc *query);

// Releases all that the tree holds, except its memory.
void close_tree(const ExecutorTree &tree);

// Takes the tree from `query` again.
void detach_tree(QueryDesc *query);

} // namespace plancache::pg
