#include "statement/survey.h"

#include "pg/compat.h"
#include "pg/compat_planner.h"
#include "pg/nodes.h"
#include "statement/literal.h"
#include "statement/literal_casts.h"
#include "store/reasons.h"

namespace plancache::statement {
namespace {

using pg::as;

// Whether the statement itself has spelled out the array, value by value.
bool is_list_of_values(const ArrayExpr *array) {
    bool is_list = array->elements != NIL && !array->multidims && may_be_parameter(array->element_typeid);
    for (Node *element : pg::each<Node>(is_list ? array->elements : NIL)) {
        const Node *value = value_under_cast(element);
        const auto *constant = as<Const>(value);
        if (value == nullptr || (IsA(value, Const) && (constant->location < 0 || is_too_large(constant))))
            return false;
    }
    return is_list;
}

// The server prints the field of EXTRACT without checking that it is a constant.
bool is_extraction(const FuncExpr *call) {
    constexpr std::array<Oid, 6> functions{F_EXTRACT_TEXT_DATE,        F_EXTRACT_TEXT_TIME,
                                           F_EXTRACT_TEXT_TIMETZ,      F_EXTRACT_TEXT_TIMESTAMP,
                                           F_EXTRACT_TEXT_TIMESTAMPTZ, F_EXTRACT_TEXT_INTERVAL};
    return call->funcformat == COERCE_SQL_SYNTAX && std::ranges::find(functions, call->funcid) != functions.end();
}

// In INSERT ... SELECT the parser gives the INSERT a typed copy of each untyped string in the select list. Nothing
// reads the original, which would keep its value in the key. The planner too makes a NULL of an output that is not
// used.
void clear_untyped_outputs(const Query *insert) {
    for (const auto *entry : pg::each<RangeTblEntry>(insert->rtable)) {
        if (entry->rtekind != RTE_SUBQUERY)
            continue;
        for (auto *target : pg::each<TargetEntry>(entry->subquery->targetList)) {
            if (auto *constant = as<Const>(target->expr); IsA(constant, Const) && constant->consttype == UNKNOWNOID) {
                constant->constisnull = true;
                constant->constvalue = 0;
            }
        }
    }
}

struct Surveyor {
    Survey &survey;
    bool takes_all; // literals
    pg::Vector<Param *> listed{};
    int depth = 0;

    void note_structure(const void *tree) {
        pg::each_node(pg::node(tree), [&](Node *node) {
            if (IsA(node, Const))
                survey.structural_constants.add(as<Const>(node));
        });
    }

    void note_assignment(Expr *&assigned) {
        Const *constant = assigned_constant(assigned);
        if (constant != nullptr && constant->location >= 0 &&
            (constant->consttype == BOOLOID || (constant->constisnull && may_be_parameter(constant->consttype))))
            survey.assigned_words.add(constant);
    }

    void note_assignments(const List *targets) {
        for (auto *target : pg::each<TargetEntry>(targets))
            note_assignment(target->expr);
    }

    void note_rows(const List *rows) {
        for (const List *row : pg::each<List>(list_length(rows) > 1 ? rows : NIL))
            for (ListCell &value : std::span(row->elements, row->length))
                note_assignment(reinterpret_cast<Expr *&>(value.ptr_value));
    }

    // OFFSET 0 is a fence, for which the planner makes no node. ON CONFLICT names an index by its constants.
    [[gnu::noinline]] void note_special_literals(const Query *query) {
        if (const Node *offset = strip_implicit_coercions(query->limitOffset);
            offset != nullptr && IsA(offset, Const) && as<Const>(offset)->constvalue == 0)
            note_structure(offset);
        if (query->commandType == CMD_INSERT || query->commandType == CMD_UPDATE)
            note_assignments(query->targetList);
        if (query->commandType == CMD_INSERT && list_length(query->rtable) > 1)
            clear_untyped_outputs(query);
        if (const OnConflictExpr *conflict = query->onConflict) {
            note_assignments(conflict->onConflictSet);
            note_structure(conflict->arbiterElems);
            note_structure(conflict->arbiterWhere);
        }
        for (const auto *action : pg::each<MergeAction>(query->mergeActionList))
            note_assignments(action->targetList);
    }

    // JSON_TABLE has its row path a second time, where no walker comes. That copy cannot become a parameter.
    [[gnu::cold, gnu::noinline]] void note_row_path(const TableFunc *table) {
        pg::each_node(table->docexpr, [&](Node *node) {
            if (IsA(node, Const) && as<Const>(node)->consttype == JSONPATHOID)
                survey.structural_constants.add(as<Const>(node));
        });
    }

    [[gnu::noinline]] void note_list(ArrayExpr *list) {
        survey.lists.add(list);
        survey.shape.add(list->array_typeid).add(exprTypmod(pg::node(list)));
        for (Node *element : pg::each<Node>(list->elements))
            if (Node *value = value_under_cast(element); IsA(value, Param))
                listed.add(as<Param>(value));
    }

    void note_query(const Query *query) {
        if (takes_all && (query->commandType != CMD_SELECT || query->limitOffset != nullptr))
            note_special_literals(query);
        survey.shape.add(query->commandType);
        pg::each_relation_field(query, [&](Oid &relation) { survey.relations.add(&relation); });
        pg::each_checked_role(query, [&](Oid role) { survey.shape.add(role); });
        for (auto *entry : pg::each<RangeTblEntry>(query->rtable)) {
            if (entry->rtekind == RTE_NAMEDTUPLESTORE)
                survey.transition_tables.add(entry);
            else if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_FOREIGN_TABLE)
                survey.has_foreign_table = true;
            else if (entry->rtekind == RTE_VALUES && takes_all)
                note_rows(entry->values_lists);
            else if (pg::has_unwritten_relation(entry))
                survey.unwritten_relations.add(entry);
        }
    }

    // The commonest nodes do not go through the server's walker, but are visited in its order.
    [[gnu::always_inline]] bool operator()(Node *node) {
        if (IsA(node, Var))
            survey.shape.add(std::uint64_t{as<Var>(node)->vartype} << 32U ^
                             static_cast<std::uint32_t>(as<Var>(node)->varattno));
        else if (IsA(node, Const))
            survey.constants.add(as<Const>(node));
        else if (!IsA(node, RangeTblRef))
            return in_branch(node);
        return false;
    }

    [[gnu::hot, gnu::noinline]] bool in_branch(Node *node) {
        if (IsA(node, Param))
            return note_parameter(as<Param>(node));
        if (++depth > limits::nesting)
            return survey.is_too_deep = true;
        if (IsA(node, List) || IsA(node, OpExpr)) {
            if (IsA(node, List)) {
                survey.shape.add(T_List);
            } else {
                survey.shape.add(as<OpExpr>(node)->opno);
                ++survey.operators;
            }
            for (Node *child : pg::each<Node>(IsA(node, List) ? as<List>(node) : as<OpExpr>(node)->args))
                if (child != nullptr && (*this)(child))
                    return true;
        } else if (IsA(node, TargetEntry)) {
            survey.shape.add(T_TargetEntry);
            if (Node *child = pg::node(as<TargetEntry>(node)->expr); child != nullptr)
                (*this)(child);
        } else if (IsA(node, ArrayExpr) && takes_all && is_list_of_values(as<ArrayExpr>(node))) {
            note_list(as<ArrayExpr>(node));
        } else {
            note_other(node);
            pg::walk_children_with(node, visit, this, QTW_IGNORE_JOINALIASES);
        }
        --depth;
        return survey.is_too_deep;
    }

    [[gnu::hot]] static bool visit(Node *node, void *self) {
        return node != nullptr && (*static_cast<Surveyor *>(self))(node);
    }

    bool note_parameter(Param *parameter) {
        if (pg::is_external_param(pg::node(parameter)))
            survey.parameters.add(parameter);
        if (!takes_all) // otherwise its number may depend on the lengths of lists
            survey.shape.add(parameter->paramid);
        survey.shape.add(parameter->paramtype);
        return false;
    }

    // equal() ignores how a coercion was written, but that decides a result's type modifier.
    void note_other(Node *node) {
        rules::Hash &shape = survey.shape;
        switch (nodeTag(node)) {
        case T_Query:
            note_query(as<Query>(node));
            break;
        case T_FuncExpr:
            shape.add(as<FuncExpr>(node)->funcid).add(as<FuncExpr>(node)->funcformat);
            survey.operators += as<FuncExpr>(node)->funcresulttype == BOOLOID ? 1 : 0;
            if (takes_all && is_extraction(as<FuncExpr>(node)))
                note_structure(linitial(as<FuncExpr>(node)->args));
            break;
        case T_SubLink: // under EXISTS the planner removes a constant LIMIT
            shape.add(T_SubLink);
            ++survey.operators;
            if (takes_all && as<SubLink>(node)->subLinkType == EXISTS_SUBLINK)
                note_structure(as<Query>(as<SubLink>(node)->subselect)->limitCount);
            break;
        case T_TableFunc:
            shape.add(T_TableFunc);
            if (takes_all)
                note_row_path(as<TableFunc>(node));
            break;
        case T_Aggref:
            shape.add(as<Aggref>(node)->aggfnoid);
            break;
        case T_RelabelType:
            shape.add(as<RelabelType>(node)->resulttype).add(as<RelabelType>(node)->relabelformat);
            break;
        case T_CoerceViaIO:
            shape.add(as<CoerceViaIO>(node)->resulttype).add(as<CoerceViaIO>(node)->coerceformat);
            break;
        case T_CoerceToDomain:
            shape.add(as<CoerceToDomain>(node)->resulttype).add(as<CoerceToDomain>(node)->coercionformat);
            break;
        case T_BooleanTest:
        case T_DistinctExpr:
        case T_NullTest:
        case T_ScalarArrayOpExpr:
            ++survey.operators;
            [[fallthrough]];
        default:
            shape.add(nodeTag(node));
            if (takes_all && pg::has_unwalked_subquery(node))
                note_structure(node);
        }
    }
};

} // namespace

bool is_too_large(const Const *constant) {
    return constant->constlen == -1 && !constant->constisnull &&
           VARSIZE_ANY(DatumGetPointer(constant->constvalue)) > limits::literal_bytes + VARHDRSZ;
}

void survey_query(Query *query, Survey &survey, Literals literals) {
    Surveyor surveyor{survey, literals == Literals::All};
    surveyor(pg::node(query));
    survey.listed_parameters = surveyor.listed.size();
    for (Param *parameter : surveyor.listed)
        survey.parameters.add(parameter);
}

} // namespace plancache::statement
