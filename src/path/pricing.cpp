#include "path/pricing.h"

#include "history/forced_plans.h"
#include "pg/plan_tree.h"

namespace plancache::path {

bool server_may_choose_values(const statement::Request &request, const statement::Identity &identity) {
    return identity.key.generic && !request.is_plain_explain && plan_cache_mode != PLAN_CACHE_MODE_FORCE_GENERIC_PLAN &&
           (request.cursor_options & CURSOR_OPT_GENERIC_PLAN) == 0;
}

[[gnu::cold, gnu::noinline]] bool prefers_values(const statement::Request &request,
                                                 const statement::Identity &identity) {
    return server_may_choose_values(request, identity) && !identity.has_hinted_values() &&
           history::is_forced(identity.statement_with_values);
}

[[gnu::cold, gnu::noinline]] PlannedStmt *priced_out(PlannedStmt *plan) {
    plan->planTree = pg::shallow_copy(plan->planTree, pg::layout_of(pg::node(plan->planTree))->size);
    plan->planTree->total_cost = std::numeric_limits<float>::max();
    return plan;
}

} // namespace plancache::path
