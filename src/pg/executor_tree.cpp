#include "pg/executor_tree.h"

#include "pg/list.h"
#include "pg/memory.h"

namespace plancache::pg {
namespace {

// CreateExecutorState() insists on making its own context. A minor release may have added fields at the end.
EState *make_state(MemoryContext memory) {
    EState *model = CreateExecutorState();
    auto *state = static_cast<EState *>(MemoryContextAllocZero(memory, GetMemoryChunkSpace(model)));
    *state = *model;
    state->es_query_cxt = memory;
    FreeExecutorState(model);
    return state;
}

void set_range_table(EState *state, const PlannedStmt *plan) {
#if PG_VERSION_NUM >= 180000
    ExecInitRangeTable(state, plan->rtable, plan->permInfos, bms_copy(plan->unprunableRelids));
#elif PG_VERSION_NUM >= 160000
    ExecInitRangeTable(state, plan->rtable, plan->permInfos);
#else
    ExecInitRangeTable(state, plan->rtable);
#endif
}

void check_relations(const PlannedStmt *plan) {
#if PG_VERSION_NUM >= 160000
    ExecCheckPermissions(plan->rtable, plan->permInfos, true);
#else
    ExecCheckRTPerms(plan->rtable, true);
#endif
}

bool has_hidden_columns(const Plan *plan) {
    for (const auto *column : each<TargetEntry>(plan->targetlist))
        if (column->resjunk)
            return true;
    return false;
}

// A callback may free other expression contexts, so the search starts anew after each.
void call_shutdown_callbacks(const EState *state) {
    for (int index = 0; index < list_length(state->es_exprcontexts); ++index) {
        auto *context = static_cast<ExprContext *>(list_nth(state->es_exprcontexts, index));
        if (context->ecxt_callbacks != nullptr) {
            FreeExprContext(context, true);
            index = -1;
        }
    }
}

} // namespace

ExecutorTree make_tree(PlannedStmt *plan, int flags, ParamListInfo parameters, MemoryContext memory) {
    EState *state = make_state(memory);
    return in_context(memory, [&] {
        state->es_param_list_info = parameters;
        if (plan->paramExecTypes != NIL)
            state->es_param_exec_vals = make_array<ParamExecData>(list_length(plan->paramExecTypes)).data();
        state->es_top_eflags = flags;
        set_range_table(state, plan);
        state->es_plannedstmt = plan;

        PlanState *root = ExecInitNode(plan->planTree, state, flags);
        if (plan->commandType != CMD_SELECT || !has_hidden_columns(plan->planTree))
            return ExecutorTree{state, root, ExecGetResultType(root)};
        state->es_junkFilter =
            ExecInitJunkFilter(plan->planTree->targetlist, ExecInitExtraTupleSlot(state, nullptr, &TTSOpsVirtual));
        return ExecutorTree{state, root, state->es_junkFilter->jf_cleanTupType};
    });
}

void begin_execution(const ExecutorTree &tree, QueryDesc *query) {
    EState *state = tree.state;
    MemoryContext previous = MemoryContextSwitchTo(state->es_query_cxt);
    query->estate = state;
    state->es_plannedstmt = query->plannedstmt;
    state->es_sourceText = query->sourceText;
    state->es_queryEnv = query->queryEnv;
    if (query->operation != CMD_SELECT)
        state->es_output_cid = GetCurrentCommandId(true);
    state->es_snapshot = RegisterSnapshot(query->snapshot);
    state->es_crosscheck_snapshot = RegisterSnapshot(query->crosscheck_snapshot);
#if PG_VERSION_NUM >= 190000
    if (query->query_instr_options != 0)
        query->query_instr = InstrAlloc(query->query_instr_options);
#endif
    if ((state->es_top_eflags & EXEC_FLAG_SKIP_TRIGGERS) == 0)
        AfterTriggerBeginQuery();
    check_relations(query->plannedstmt);
    query->tupDesc = tree.result_type;
    query->planstate = tree.root;
    MemoryContextSwitchTo(previous);
}

void close_tree(const ExecutorTree &tree) {
    EState *state = tree.state;
    in_context(state->es_query_cxt, [&] {
        ExecEndNode(tree.root);
        ExecResetTupleTable(state->es_tupleTable, false);
        ExecCloseResultRelations(state);
        ExecCloseRangeTableRelations(state);
        UnregisterSnapshot(state->es_snapshot);
        UnregisterSnapshot(state->es_crosscheck_snapshot);
    });
    call_shutdown_callbacks(state);
    if (state->es_partition_directory != nullptr)
        DestroyPartitionDirectory(state->es_partition_directory);
}

void detach_tree(QueryDesc *query) {
    query->tupDesc = nullptr;
    query->estate = nullptr;
    query->planstate = nullptr;
#if PG_VERSION_NUM >= 190000
    query->query_instr = nullptr;
#else
    query->totaltime = nullptr;
#endif
}

} // namespace plancache::pg
