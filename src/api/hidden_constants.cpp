#include "api/hidden_constants.h"

#include "pg/memory.h"
#include "pg/plan_tree.h"
#include "statement/values.h"

namespace plancache::api {
namespace {

// The executor's state points at the node, so the parameter has to take its very place.
void hide(Const *constant, int number) {
    static_assert(sizeof(Param) <= sizeof(Const));
    std::memcpy(constant, statement::parameter_for(constant, number), sizeof(Param));
}

} // namespace

// Some syntax, such as the field of EXTRACT, is kept as a constant, and the server prints it without checking that it
// is one. Such a call is printed as a plain function instead. XMLROOT has no such form, so its STANDALONE stays.
void hide_constants(PlannedStmt *plan, int last_parameter) {
    pg::Vector<const void *> syntax;
    const auto visit = [&](Node *node) {
        if (IsA(node, FuncExpr) && pg::as<FuncExpr>(node)->funcformat == COERCE_SQL_SYNTAX)
            pg::as<FuncExpr>(node)->funcformat = COERCE_EXPLICIT_CALL;
        else if (IsA(node, XmlExpr) && pg::as<XmlExpr>(node)->op == IS_XMLROOT)
            syntax.add(llast(pg::as<XmlExpr>(node)->args));
        else if (IsA(node, Const) && !pg::as<Const>(node)->constisnull && pg::as<Const>(node)->consttype != BOOLOID &&
                 !syntax.contains(node))
            hide(pg::as<Const>(node), ++last_parameter);
        return false;
    };
    pg::walk_plan(
        pg::node(plan), [](Plan *) {}, [&](Node *expression) { pg::any_node(expression, visit); });
}

} // namespace plancache::api
