// A module with the two kinds of plan that the cache must leave alone: a custom scan and an unknown wrapper's.

extern "C" {
#include "postgres.h"

#include "executor/executor.h"
#include "fmgr.h"
#include "nodes/extensible.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

PG_MODULE_MAGIC;
PG_FUNCTION_INFO_V1(unknown_fdw_handler);
PGDLLEXPORT void _PG_init();
}

#include <cstring>

namespace {

// The scan returns no rows, which shows that it ran.
const CustomExecMethods execution{
    .CustomName = "Blind",
    .BeginCustomScan = [](CustomScanState *, EState *, int) {},
    .ExecCustomScan = [](CustomScanState *) -> TupleTableSlot * { return nullptr; },
    .EndCustomScan = [](CustomScanState *) {},
    .ReScanCustomScan = [](CustomScanState *) {},
};

Node *make_state(CustomScan *) {
    auto *state = makeNode(CustomScanState);
    state->methods = &execution;
    return reinterpret_cast<Node *>(state);
}

// Not registered, so a plan that is read back from text cannot find them.
const CustomScanMethods scanning{"Blind", make_state};

Plan *make_plan(PlannerInfo *, RelOptInfo *table, CustomPath *, List *targets, List *, List *) {
    auto *scan = makeNode(CustomScan);
    scan->scan.plan.targetlist = targets;
    scan->scan.scanrelid = table->relid;
    scan->methods = &scanning;
    return &scan->scan.plan;
}

const CustomPathMethods planning{.CustomName = "Blind", .PlanCustomPath = make_plan};

void offer_scan(PlannerInfo *, RelOptInfo *table, Index, RangeTblEntry *entry) {
    if (entry->rtekind != RTE_RELATION || std::strcmp(get_rel_name(entry->relid), "blind") != 0)
        return;
    auto *path = makeNode(CustomPath);
    path->path.pathtype = T_CustomScan;
    path->path.parent = table;
    path->path.pathtarget = table->reltarget;
    path->methods = &planning;
    add_path(table, &path->path);
}

} // namespace

void _PG_init() {
    set_rel_pathlist_hook = offer_scan;
}

// file_fdw under another name.
Datum unknown_fdw_handler(PG_FUNCTION_ARGS) {
    return reinterpret_cast<PGFunction>(load_external_function("file_fdw", "file_fdw_handler", true, nullptr))(fcinfo);
}
