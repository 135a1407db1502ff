#include "path/pricing.h"

#include "history/forced_plans.h"
#include "history/restoring.h"
#include "pg/plan_tree.h"

namespace plancache::path {

[[gnu::cold, gnu::noinline]] bool prefers_values(const statement::Request &request,
                                                 const statement::Identity &identity) {
    return history::server_may_choose_values(request, identity) && !identity.has_hinted_values() &&
           history::is_forced_for_values(identity);
}

[[gnu::cold, gnu::noinline]] PlannedStmt *priced_out(PlannedStmt *plan) {
    plan->planTree = pg::shallow_copy(plan->planTree, pg::layout_of(pg::node(plan->planTree))->size);
    plan->planTree->total_cost = std::numeric_limits<float>::max();
    return plan;
}

} // namespace plancache::path
