// What the planning role's privileges mean for the plan. The planner hides statistics from a role that may not read
// the rows, and does not inline a function that the role may not call, so such a plan is no plan for others.
#include "pg/catalog_rows.h"
#include "pg/privileges.h"
#include "validity/collector.h"
#include "validity/node_text.h"

namespace plancache::validity {
namespace {

bool may_call_all_in(std::string_view node_text) {
    bool may_call = true;
    each_number(node_text, [&](std::string_view field, Oid number) {
        if (may_call && OidIsValid(number) && holds_function(field))
            may_call = pg::may_execute(number, GetUserId());
    });
    return may_call;
}

// The plan alone does not tell. It lacks a call under a false condition or in an unused column, where inlining would
// still have locked tables or raised an error.
bool may_call_all(const Compilation &compilation) {
    return std::ranges::all_of(std::array{compilation.query_text, compilation.recipe_text, compilation.plan_text},
                               may_call_all_in);
}

} // namespace

void collect_privileges(Collector &collector) {
    const Compilation &compilation = collector.compilation;
    const pg::Access access = pg::access_to_relations(compilation.plan);
    if (access == pg::Access::Denied || !may_call_all(compilation))
        collector.findings.is_denied = true;
    else if (access == pg::Access::SomeColumns)
        collector.findings.scope.role = GetUserId();
}

} // namespace plancache::validity
