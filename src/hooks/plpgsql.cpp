#include "hooks/plpgsql.h"

#include "execution/kept_plans.h"
#include "pg/list.h"
#include "statement/options.h"

namespace plancache::hooks {
namespace {

// PL/pgSQL has room for one plugin, so ours stands in for any that was there.
PLpgSQL_plugin plugin;
PLpgSQL_plugin *previous;

void set_up_function(PLpgSQL_execstate *state, PLpgSQL_function *function) {
    previous->error_callback = plugin.error_callback;
    previous->assign_expr = plugin.assign_expr;
    previous->assign_value = plugin.assign_value;
    previous->eval_datum = plugin.eval_datum;
    previous->cast_value = plugin.cast_value;
    if (previous->func_setup != nullptr)
        previous->func_setup(state, function);
}

void begin_function(PLpgSQL_execstate *state, PLpgSQL_function *function) {
    const TriggerData *trigger = state->trigdata;
    if (trigger != nullptr && (trigger->tg_oldtable != nullptr || trigger->tg_newtable != nullptr))
        execution::check_transition_rows(function->fn_oid, statement::transition_rows_of(*trigger));
    if (previous != nullptr && previous->func_beg != nullptr)
        previous->func_beg(state, function);
}

// A call before each statement would slow simple loops down, so this is in place only from the assignment of an option
// until no kept plan has other options.
void begin_statement(PLpgSQL_execstate *state, PLpgSQL_stmt *statement) {
    static std::uint64_t examined_generation;
    const auto previous_callback = previous != nullptr ? previous->stmt_beg : nullptr;
    if (std::exchange(examined_generation, statement::options_generation()) != statement::options_generation() &&
        !execution::has_plans_with_other_options())
        plugin.stmt_beg = previous_callback;

    const PLpgSQL_expr *query = pg::query_of(statement);
    if (query != nullptr && query->plan != nullptr && query->expr_simple_expr == nullptr)
        for (const auto *source : pg::each<CachedPlanSource>(SPI_plan_get_plan_sources(query->plan)))
            execution::check_options(source);
    if (previous_callback != nullptr)
        previous_callback(state, statement);
}

} // namespace

void install_plpgsql() {
    previous = std::exchange(pg::plpgsql_plugin(), &plugin);
    if (previous != nullptr) {
        plugin = *previous;
        plugin.func_setup = set_up_function;
    }
    plugin.func_beg = begin_function;
    statement::on_option_assigned([] { plugin.stmt_beg = begin_statement; });
}

} // namespace plancache::hooks
