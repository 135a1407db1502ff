// The structure of a finished plan. The server has walkers for expressions, but none for plan nodes.
#pragma once

#include "pg/list.h"
#include "pg/nodes.h"

namespace plancache::pg {

// A node that expression_tree_walker() does not know: PlannedStmt, a plan node, or pruning information.
struct Layout {
    std::size_t size = 0;
    std::size_t field_count = 0;
    std::array<std::uint16_t, 14> offsets{}; // of the fields that lead to plans or expressions
    bool is_plan = false;

    [[nodiscard]] std::span<const std::uint16_t> fields() const { return {offsets.data(), field_count}; }
};

// Null for expressions and lists.
const Layout *layout_of(const Node *any);

inline Node *&field_at(Node *parent, std::size_t offset) {
    return *reinterpret_cast<Node **>(reinterpret_cast<char *>(parent) + offset);
}

// Calls `on_plan` for each plan node, parents first, and `on_expression` for the root of each expression.
template <typename OnPlan, typename OnExpression>
void walk_plan(Node *tree, const OnPlan &on_plan, const OnExpression &on_expression) {
    if (tree == nullptr)
        return;
    check_stack_depth();
    if (IsA(tree, List)) {
        for (Node *item : each<Node>(as<List>(tree)))
            walk_plan(item, on_plan, on_expression);
    } else if (const Layout *layout = layout_of(tree)) {
        if (layout->is_plan)
            on_plan(as<Plan>(tree));
        for (const auto offset : layout->fields())
            walk_plan(field_at(tree, offset), on_plan, on_expression);
    } else {
        on_expression(tree);
    }
}

// Puts what `change` returns for the root of each expression in its place. The plan shares no node with another.
template <typename Change>
Node *rewrite_plan(Node *tree, Change &change) {
    if (tree == nullptr)
        return nullptr;
    check_stack_depth();
    if (IsA(tree, List)) {
        for (ListCell &cell : std::span(as<List>(tree)->elements, list_length(as<List>(tree))))
            cell.ptr_value = rewrite_plan(static_cast<Node *>(cell.ptr_value), change);
    } else if (const Layout *layout = layout_of(tree)) {
        for (const auto offset : layout->fields())
            field_at(tree, offset) = rewrite_plan(field_at(tree, offset), change);
    } else {
        return change(tree);
    }
    return tree;
}

// Calls `visit` with each node of each expression in the plan.
template <typename Visit>
void each_expression_node(const PlannedStmt *statement, const Visit &visit) {
    walk_plan(
        node(statement), [](Plan *) {}, [&](Node *root) { each_node(root, visit); });
}

template <typename OnPlan>
void each_plan_node(const PlannedStmt *statement, const OnPlan &on_plan) {
    walk_plan(node(statement), on_plan, [](Node *) {});
}

// The field that names the index a plan node scans, or null.
Oid *scanned_index(Plan *plan);

} // namespace plancache::pg
