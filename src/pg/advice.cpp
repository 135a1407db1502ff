#include "pg/advice.h"

#if PG_VERSION_NUM >= 190000

extern "C" {
#include "commands/explain_state.h"
#include "optimizer/extendplan.h"
}

namespace plancache::pg {
namespace {

// The number under which pg_plan_advice keeps its state in a PlannerGlobal, or -1 if it is not loaded. Loading it
// changes the hook.
int advice_id() {
    static planner_setup_hook_type examined;
    static int id = -1;
    if (examined != planner_setup_hook) {
        const config_generic *setting = find_option("pg_plan_advice.advice", false, true, ERROR);
        if (setting != nullptr && (setting->flags & GUC_CUSTOM_PLACEHOLDER) == 0)
            id = GetPlannerExtensionId("pg_plan_advice");
        examined = planner_setup_hook;
    }
    return id;
}

// Advice can come from any library, such as pg_stash_advice, and change without notice. pg_plan_advice exports no way
// to ask for it, but its setup hook consults every source, and leaves state behind only if it has work to do. A hook
// cannot count on the planning to be finished, since that may fail.
[[gnu::noinline]] bool run_setup_hook(Query *query, const char *source, int cursor_options, ParamListInfo parameters,
                                      ExplainState *explain) {
    auto *planning = makeNode(PlannerGlobal);
    planning->boundParams = parameters;
    double tuple_fraction = 0;
    planner_setup_hook(planning, query, source, cursor_options, &tuple_fraction, explain);
    return is_advised(planning);
}

} // namespace

bool is_advised(PlannerGlobal *planning) {
    return advice_id() >= 0 && GetPlannerGlobalExtensionState(planning, advice_id()) != nullptr;
}

bool would_be_advised(Query *query, const char *source, int cursor_options, ParamListInfo parameters,
                      ExplainState *explain) {
    return planner_setup_hook != nullptr && advice_id() >= 0 &&
           run_setup_hook(query, source, cursor_options, parameters, explain);
}

bool has_foreign_option(const ExplainState *explain) {
    return explain != nullptr &&
           std::ranges::any_of(std::span(explain->extension_state, explain->extension_state_allocated),
                               [](const void *state) { return state != nullptr; });
}

} // namespace plancache::pg

#endif
