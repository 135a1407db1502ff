// Checked casts for nodes, and the server's tree walkers for lambdas.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

template <typename T>
Node *node(const T *any) {
    return reinterpret_cast<Node *>(const_cast<T *>(any));
}

// For a node whose tag has been tested.
template <typename T, typename From>
T *as(const From *any) {
    return reinterpret_cast<T *>(const_cast<From *>(any));
}

template <typename T>
T *copy(const T *tree) {
    return static_cast<T *>(copyObjectImpl(tree));
}

// A node of `size` bytes that shares its children with `original`.
template <typename T>
T *shallow_copy(const T *original, std::size_t size = sizeof(T)) {
    return static_cast<T *>(std::memcpy(palloc(size), original, size));
}

namespace detail {

#if PG_VERSION_NUM >= 160000
template <typename Callback>
Callback untyped(Callback callback) {
    return callback;
}
#else
template <typename Result>
auto untyped(Result (*callback)(Node *, void *)) {
    return reinterpret_cast<Result (*)()>(reinterpret_cast<void (*)()>(callback));
}
#endif

template <typename Result, typename Visitor>
Result call(Node *child, void *visitor) {
    return child != nullptr ? (*static_cast<Visitor *>(visitor))(child) : Result{};
}

} // namespace detail

// Calls `visit` on each child of an expression or a Query that is not null, until one call returns true.
// `flags` are the QTW_ flags, for a Query.
inline bool walk_children_with(Node *parent, bool (*visit)(Node *, void *), void *context, int flags) {
    if (IsA(parent, Query))
        return query_tree_walker(as<Query>(parent), detail::untyped(visit), context, flags);
    if (IsA(parent, CaseWhen)) // the walker of PostgreSQL 15 knows it only as a part of its CASE
        return visit(node(as<CaseWhen>(parent)->expr), context) || visit(node(as<CaseWhen>(parent)->result), context);
#if PG_VERSION_NUM >= 160000
    if (IsA(parent, JsonReturning) || IsA(parent, JsonFormat)) // the mutator comes to these, and the walker does not
        return false;
#endif
    return expression_tree_walker(parent, detail::untyped(visit), context);
}

template <typename Visitor>
bool walk_children(Node *parent, Visitor &visit, int flags = 0) {
    return walk_children_with(parent, detail::call<bool, Visitor>, &visit, flags);
}

// Whether `test` holds for `tree` or any node below it, subqueries included.
template <typename Test>
bool any_node(Node *tree, const Test &test, int flags = 0) {
    struct Search {
        const Test &test;
        int flags;

        bool operator()(Node *node) {
            return test(node) || (!IsA(node, RangeTblEntry) && walk_children(node, *this, flags));
        }
    } search{test, flags};
    return tree != nullptr && search(tree);
}

// Calls `visit` with `tree` and each node below it, subqueries included.
template <typename Visit>
void each_node(Node *tree, const Visit &visit) {
    any_node(tree, [&](Node *found) {
        visit(found);
        return false;
    });
}

inline bool is_call(const Node *any) {
    return IsA(any, FuncExpr) || IsA(any, OpExpr);
}

// Empty for a node that is no call of a function or an operator.
inline List *arguments_of(const Node *call) {
    return IsA(call, FuncExpr) ? as<FuncExpr>(call)->args : IsA(call, OpExpr) ? as<OpExpr>(call)->args : NIL;
}

// Calls `visit` with each function that the node itself calls.
template <typename Visit>
void each_called_function(Node *call, const Visit &visit) {
    const auto callback = [](Oid function, void *context) {
        (*static_cast<const Visit *>(context))(function);
        return false;
    };
    check_functions_in_node(call, callback, const_cast<Visit *>(&visit));
}

// The state of a planner that has not begun, for those of its functions that can work by themselves.
inline PlannerInfo *make_planner_state() {
    auto *root = makeNode(PlannerInfo);
    root->parse = makeNode(Query);
    root->parse->commandType = CMD_SELECT;
    root->glob = makeNode(PlannerGlobal);
    root->query_level = 1;
    root->planner_cxt = CurrentMemoryContext;
    return root;
}

// A copy of an expression node whose children are what `change` returns for them. A Query is changed in place.
template <typename Mutator>
Node *mutate_children(Node *parent, Mutator &change) {
    const auto callback = detail::untyped(detail::call<Node *, Mutator>);
    if (IsA(parent, Query))
        return node(query_tree_mutator(as<Query>(parent), callback, &change, QTW_DONT_COPY_QUERY));
    Node *changed = expression_tree_mutator(parent, callback, &change);
#if PG_VERSION_NUM >= 170000
    // The server's walker visits these, and its mutator does not.
    if (IsA(changed, WindowFunc) && as<WindowFunc>(changed)->runCondition != NIL)
        as<WindowFunc>(changed)->runCondition = as<List>(change(node(as<WindowFunc>(changed)->runCondition)));
#endif
    return changed;
}

// The bytes of a value that is passed by reference, whose type has this length.
inline std::string_view bytes_of(Datum value, int type_length) {
    return {static_cast<const char *>(DatumGetPointer(value)), datumGetSize(value, false, type_length)};
}

inline bool is_external_param(const Node *any) {
    return IsA(any, Param) && as<Param>(any)->paramkind == PARAM_EXTERN;
}

inline bool has_external_param(Node *tree) {
    return any_node(tree, is_external_param);
}

// Whether initdb made the object, so that it cannot be dropped.
inline bool is_builtin(Oid object) {
    return object < FirstUnpinnedObjectId;
}

} // namespace plancache::pg
