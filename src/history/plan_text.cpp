#include "history/plan_text.h"

#include "pg/compat.h"
#include "pg/plan_tree.h"
#include "pg/roles.h"
#include "statement/sniffed_values.h"
#include "statement/values.h"

namespace plancache::history {
namespace {

// The executor's state points at the node, so the parameter has to take its very place.
void hide(Const *constant, int number) {
    static_assert(sizeof(Param) <= sizeof(Const));
    std::memcpy(constant, statement::parameter_for(constant, number), sizeof(Param));
}

// Turns the constants into parameters, numbered on from `last_parameter`. NULLs and booleans stay, since the shape of
// the plan tells as much.
//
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

// The executor wants a value for each parameter that is left, and a table for each transition table.
QueryDesc *describe_execution(PlannedStmt *plan, const char *text) {
    pg::Vector<const Param *> unbound;
    int count = 0;
    pg::walk_plan(pg::node(plan), pg::keep_all_partitions, [&](Node *expression) {
        pg::any_node(expression, [&](Node *node) {
            if (pg::is_external_param(node))
                count = std::max(count, unbound.add(pg::as<Param>(node))->paramid);
            return false;
        });
    });
    ParamListInfo values = statement::make_values(count);
    for (const Param *parameter : unbound)
        values->params[parameter->paramid - 1] = {0, true, 0, parameter->paramtype};

    QueryEnvironment *environment = create_queryEnv();
    for (auto *entry : pg::each<RangeTblEntry>(plan->rtable))
        if (entry->rtekind == RTE_NAMEDTUPLESTORE && get_ENR(environment, entry->enrname) == nullptr)
            register_ENR(environment, pg::make<EphemeralNamedRelationData>(
                                          EphemeralNamedRelationMetadataData{entry->enrname, entry->relid, nullptr,
                                                                             ENR_NAMED_TUPLESTORE, 0},
                                          tuplestore_begin_heap(false, false, work_mem)));
    return CreateQueryDesc(plan, text, GetActiveSnapshot(), InvalidSnapshot, None_Receiver, values, environment, 0);
}

} // namespace

const char *explain_plan(PlannedStmt *plan, const char *text, Oid role, ExplainFormat format, bool hides_constants) {
    QueryDesc *execution = describe_execution(plan, text);
    ExplainState *state = NewExplainState();
    state->format = format;
    // Starting a plan checks privileges and can run functions, so it is done as the role that made it.
    pg::as_role(role, [&] { standard_ExecutorStart(execution, pg::explain_without_values); });
    if (hides_constants)
        hide_constants(execution->plannedstmt,
                       std::max(execution->params->numParams, statement::last_parameter(execution->sourceText)));
    ExplainBeginOutput(state);
    ExplainOpenGroup("Query", nullptr, true, state);
    ExplainPrintPlan(state, execution);
    ExplainCloseGroup("Query", nullptr, true, state);
    ExplainEndOutput(state);
    standard_ExecutorEnd(execution);
    FreeQueryDesc(execution);
    if (state->str->len > 0 && state->str->data[state->str->len - 1] == '\n')
        state->str->data[--state->str->len] = '\0';
    return state->str->data;
}

bool may_have_values(const store::Description &description, const store::Payload &payload) {
    return description.has_pinned_values ||
           statement::provenance_of(description, payload) == statement::Provenance::BuiltText;
}

} // namespace plancache::history
