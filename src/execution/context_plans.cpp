#include "execution/context_plans.h"

#include "pg/plan_tree.h"
#include "statement/values.h"

namespace plancache::execution {
namespace {

using pg::as;

// The offsets of an expression's children. Zero ends the list.
using Operands = std::array<std::size_t, 3>;

std::optional<Operands> operands_if(bool is_known, Operands operands = {}) {
    return is_known ? std::optional(operands) : std::nullopt;
}

// Missing are, among others, domains and row types: the executor reads their definitions as it starts.
std::optional<Operands> operands_of(const Node *expression) {
    switch (nodeTag(expression)) {
    case T_Const:
    case T_CaseTestExpr:
    case T_NextValueExpr:
    case T_SQLValueFunction:
        return Operands{};
    case T_Var:
        return operands_if(as<Var>(expression)->varattno != InvalidAttrNumber);
    case T_Param:
        return operands_if(as<Param>(expression)->paramkind == PARAM_EXEC);
    case T_Aggref: // another's initial value may come from any input function
        return operands_if(pg::is_builtin(as<Aggref>(expression)->aggfnoid),
                           {offsetof(Aggref, args), offsetof(Aggref, aggdirectargs), offsetof(Aggref, aggfilter)});
    case T_OpExpr:
    case T_DistinctExpr:
    case T_NullIfExpr:
        return Operands{offsetof(OpExpr, args)};
    case T_FuncExpr:
        return Operands{offsetof(FuncExpr, args)};
    case T_ScalarArrayOpExpr:
        return Operands{offsetof(ScalarArrayOpExpr, args)};
    case T_RowCompareExpr:
        return Operands{offsetof(RowCompareExpr, largs), offsetof(RowCompareExpr, rargs)};
    case T_BoolExpr:
        return Operands{offsetof(BoolExpr, args)};
    case T_NullTest:
        return Operands{offsetof(NullTest, arg)};
    case T_BooleanTest:
        return Operands{offsetof(BooleanTest, arg)};
    case T_CaseExpr:
        return Operands{offsetof(CaseExpr, arg), offsetof(CaseExpr, args), offsetof(CaseExpr, defresult)};
    case T_CaseWhen:
        return Operands{offsetof(CaseWhen, expr), offsetof(CaseWhen, result)};
    case T_CoalesceExpr:
        return Operands{offsetof(CoalesceExpr, args)};
    case T_MinMaxExpr:
        return Operands{offsetof(MinMaxExpr, args)};
    case T_ArrayExpr:
        return Operands{offsetof(ArrayExpr, elements)};
    case T_RelabelType:
        return Operands{offsetof(RelabelType, arg)};
    case T_CoerceViaIO:
        return Operands{offsetof(CoerceViaIO, arg)};
    case T_ArrayCoerceExpr:
        return Operands{offsetof(ArrayCoerceExpr, arg), offsetof(ArrayCoerceExpr, elemexpr)};
    case T_TargetEntry:
        return Operands{offsetof(TargetEntry, expr)};
    case T_WithCheckOption:
        return Operands{offsetof(WithCheckOption, qual)};
    default:
        return std::nullopt;
    }
}

// Transition tables are set up in the transaction's memory.
bool has_transition_tables(const TriggerDesc *triggers) {
    return triggers != nullptr && (triggers->trig_insert_new_table || triggers->trig_update_old_table ||
                                   triggers->trig_update_new_table || triggers->trig_delete_old_table);
}

bool is_known_table(const PlannedStmt *statement, Index number, bool is_written) {
    const RangeTblEntry *entry = rt_fetch(number, statement->rtable);
    if (entry->relkind != RELKIND_RELATION && (is_written || entry->relkind != RELKIND_MATVIEW))
        return false;
    Relation table = table_open(entry->relid, NoLock);
    const bool is_known =
        table->rd_tableam == GetHeapamTableAmRoutine() && !(is_written && has_transition_tables(table->trigdesc));
    table_close(table, NoLock);
    return is_known;
}

bool is_known_write(const PlannedStmt *statement, const ModifyTable *write) {
    return write->operation != CMD_MERGE && write->onConflictAction == ONCONFLICT_NONE && write->rootRelation == 0 &&
           list_length(write->resultRelations) == 1 &&
           is_known_table(statement, linitial_int(write->resultRelations), true);
}

// Missing are, among others, bitmap scans, which take their snapshot as they start, and nodes that start with a hash
// table sized by work_mem.
bool is_known_plan(const PlannedStmt *statement, const Node *plan) {
    switch (nodeTag(plan)) {
    case T_PlannedStmt:
        return statement->subplans == NIL && statement->rowMarks == NIL && !statement->hasModifyingCTE &&
               !statement->parallelModeNeeded;
    case T_SeqScan:
    case T_IndexScan:
    case T_IndexOnlyScan:
        return is_known_table(statement, as<Scan>(plan)->scanrelid, false);
    case T_ModifyTable:
        return is_known_write(statement, as<ModifyTable>(plan));
    case T_Agg:
        return (as<Agg>(plan)->aggstrategy == AGG_PLAIN || as<Agg>(plan)->aggstrategy == AGG_SORTED) &&
               as<Agg>(plan)->groupingSets == NIL;
    case T_Append:
    case T_Hash:
    case T_HashJoin:
    case T_Limit:
    case T_Material:
    case T_MergeJoin:
    case T_NestLoop:
    case T_Result:
    case T_Sort:
    case T_SubqueryScan:
    case T_Unique:
    case T_ValuesScan:
        return true;
    default:
        return false;
    }
}

Node *child_at(Node *parent, std::uint32_t position) {
    if (!IsA(parent, List))
        return pg::field_at(parent, position);
    const auto *list = as<List>(parent);
    return static_cast<int>(position) < list_length(list) ? static_cast<Node *>(list->elements[position].ptr_value)
                                                          : nullptr;
}

struct Examination {
    const PlannedStmt *statement;
    pg::Vector<Input::Hop> path{};
    pg::Vector<Input> inputs{};

    bool knows_child(Node *parent, std::size_t position) {
        path.add({nodeTag(parent), static_cast<std::uint32_t>(position)});
        const bool is_known = knows(child_at(parent, position));
        path.truncate(path.size() - 1);
        return is_known;
    }

    // One place of a parameter gives its value. Those in a search of an array also tell how that is made.
    void add_input(const Param *parameter) {
        const auto is_same = [&](const Input &input) { return input.parameter->paramid == parameter->paramid; };
        const auto is_search = [](const Input::Hop &hop) { return hop.from == T_ScalarArrayOpExpr; };
        if (std::ranges::none_of(inputs, is_same) || std::ranges::any_of(path, is_search))
            inputs.add({parameter, pg::copy_array(path.span())});
    }

    bool knows(Node *node) {
        if (node == nullptr)
            return true;
        check_stack_depth();
        const auto knows_field = [&](std::size_t offset) { return offset == 0 || knows_child(node, offset); };
        if (pg::is_external_param(node)) {
            add_input(as<Param>(node));
            return true;
        }
        if (IsA(node, List)) {
            for (int index = 0; index < list_length(as<List>(node)); ++index)
                if (!knows_child(node, index))
                    return false;
            return true;
        }
        if (const pg::Layout *layout = pg::layout_of(node))
            return is_known_plan(statement, node) && std::ranges::all_of(layout->fields(), knows_field);
        const std::optional<Operands> operands = operands_of(node);
        return operands && std::ranges::all_of(*operands, knows_field);
    }
};

// Null if the plan has another shape there. So it has if a long array is searched by hashing, which a context, made
// for arrays of any length, would not do.
const Node *follow(std::span<const Input::Hop> path, const PlannedStmt *plan) {
    Node *node = pg::node(plan);
    for (const auto &[from, position] : path) {
        if (node == nullptr || nodeTag(node) != from ||
            (from == T_ScalarArrayOpExpr && OidIsValid(as<ScalarArrayOpExpr>(node)->hashfuncid)))
            return nullptr;
        node = child_at(node, position);
    }
    return node;
}

// Without a type if there is none. The executor would raise an error, but only if it came to need the value.
ParamExternData fetch(ParamListInfo parameters, int number) {
    if (parameters == nullptr || number > parameters->numParams)
        return {};
    ParamExternData fetched;
    return parameters->paramFetch != nullptr ? *parameters->paramFetch(parameters, number, true, &fetched)
                                             : parameters->params[number - 1];
}

} // namespace

std::optional<std::span<const Input>> find_inputs(const PlannedStmt *plan) {
    Examination examination{plan};
    if (!examination.knows(pg::node(plan)))
        return std::nullopt;
    return examination.inputs.span();
}

bool read_inputs(std::span<const Input> inputs, const QueryDesc *query, ParamListInfo values) {
    for (const auto &[parameter, path] : inputs) {
        const Node *found = follow(path, query->plannedstmt);
        if (found == nullptr || (!IsA(found, Const) && !pg::is_external_param(found)))
            return false;
        const ParamExternData value =
            IsA(found, Const) ? statement::value_in(as<Const>(found)) : fetch(query->params, as<Param>(found)->paramid);
        if (value.ptype != parameter->paramtype)
            return false;
        values->params[parameter->paramid - 1] = value;
    }
    return true;
}

} // namespace plancache::execution
