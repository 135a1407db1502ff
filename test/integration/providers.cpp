// A module with the kinds of plan that the cache must leave alone: a custom scan, an unknown wrapper's, and one with a
// query that a support function has supplied.

extern "C" {
#include "postgres.h"

#include "executor/executor.h"
#include "fmgr.h"
#include "nodes/extensible.h"
#include "nodes/supportnodes.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "tcop/tcopprot.h"
#include "utils/lsyscache.h"

PG_MODULE_MAGIC;
PG_FUNCTION_INFO_V1(unknown_fdw_handler);
PG_FUNCTION_INFO_V1(inline_table_t);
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

// A support function that puts whatever the search path calls "t" in place of a function in FROM.
Datum inline_table_t([[maybe_unused]] PG_FUNCTION_ARGS) {
#if PG_VERSION_NUM >= 190000
    if (IsA(PG_GETARG_POINTER(0), SupportRequestInlineInFrom)) {
        const char *text = "TABLE t";
        auto *parsed = linitial_node(RawStmt, pg_parse_query(text));
        PG_RETURN_POINTER(linitial(pg_analyze_and_rewrite_fixedparams(parsed, text, nullptr, 0, nullptr)));
    }
#endif
    return 0;
}
