// What the planning role's privileges mean for the plan. The planner hides statistics from a role that may not read
// the rows, and does not inline a function that the role may not call, so such a plan is no plan for others.
#include "pg/catalog_rows.h"
#include "pg/nodes.h"
#include "pg/privileges.h"
#include "validity/collector.h"
#include "validity/node_text.h"

namespace plancache::validity {
namespace {

bool may_call_all(std::string_view plan_text) {
    bool may_call = true;
    each_number(plan_text, [&](std::string_view field, Oid number) {
        if (may_call && OidIsValid(number) && holds_function(field))
            may_call = pg::may_execute(number, GetUserId());
    });
    return may_call;
}

// The plan lacks such a function if a condition is false, and would have its tables' locks had it been inlined.
bool may_call_all_in_from(const Query *query) {
    return !pg::any_node(pg::node(query), [](const Node *node) {
        const Node *call = IsA(node, RangeTblFunction) ? pg::as<RangeTblFunction>(node)->funcexpr : nullptr;
        return call != nullptr && IsA(call, FuncExpr) && !pg::may_execute(pg::as<FuncExpr>(call)->funcid, GetUserId());
    });
}

} // namespace

void collect_privileges(Collector &collector) {
    const Compilation &compilation = collector.compilation;
    const pg::Access access = pg::access_to_relations(compilation.plan);
    if (access == pg::Access::Denied || !may_call_all(compilation.plan_text) ||
        !may_call_all_in_from(compilation.query))
        collector.findings.is_denied = true;
    else if (access == pg::Access::SomeColumns)
        collector.findings.scope.role = GetUserId();
}

} // namespace plancache::validity
