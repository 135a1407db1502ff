#include "statement/plan_size.h"

#include "pg/plan_tree.h"
#include "statement/values.h"

namespace plancache::statement {

PlanSize size_of(const PlannedStmt *plan) {
    constexpr std::size_t least_bytes_of_node = 100;
    PlanSize size;
    pg::each_expression_node(plan, [&](const Node *node) {
        size.node_bytes += IsA(node, List) ? 0 : least_bytes_of_node;
        if (IsA(node, Const) && pg::as<Const>(node)->constlen == -1) {
            const std::size_t bytes = size_of(value_in(pg::as<Const>(node)));
            size.constant_bytes += bytes;
            size.largest_constant = std::max(size.largest_constant, bytes);
        }
    });
    return size;
}

std::size_t size_of(const ParamExternData &value) {
    const bool has_size = OidIsValid(value.ptype) && !value.isnull && get_typlen(value.ptype) == -1;
    return has_size ? toast_raw_datum_size(value.value) : 0;
}

} // namespace plancache::statement
