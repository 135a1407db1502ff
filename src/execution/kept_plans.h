// The generic plans that the server keeps by itself: for prepared statements, routines and foreign keys.
//
// Nothing is faster than the server reusing such a plan, so it stays in charge. When the plan is due for
// recompilation, an invalidation of the made-up function in its PlanLabel drops exactly that plan. The server then
// calls the planner, where the look-up finds and logs the reason.
#pragma once

#include "local/entry_link.h"

namespace plancache::execution {

// Looking for a variant to run in place of a generic plan costs as much as a hit. So it ends when this many executions
// in a row have needed none.
constexpr int most_executions_to_look = 256;

void install_kept_plans();

// The executor is about to start `plan`. That is too late to stop it, but it can be dropped for the next time.
void govern_start(const PlannedStmt *plan, local::PlanLabel label);

// Drops the plans whose thresholds were crossed or whose entries were flushed. Costs one comparison if none was.
void poll_invalidations();

// Drops the statement's plan if it was made under other options.
void check_options(const CachedPlanSource *statement);
bool has_plans_with_other_options();

// Drops the routine's plans that do not suit these transition tables.
void check_transition_rows(Oid routine, const statement::TransitionRows &rows);

void drop_kept_plan(std::uint32_t serial);

} // namespace plancache::execution
