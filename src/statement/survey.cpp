#include "statement/survey.h"

#include "pg/compat.h"
#include "pg/nodes.h"
#include "store/reasons.h"

namespace plancache::statement {
namespace {

using pg::as;

struct Surveyor {
    Survey &survey;
    int depth = 0;

    void note_query(const Query *query) {
        survey.shape.add(query->commandType);
        pg::each_relation_field(query, [&](Oid &relation) { survey.relations.add(&relation); });
        pg::each_checked_role(query, [&](Oid role) { survey.shape.add(role); });
        for (auto *entry : pg::each<RangeTblEntry>(query->rtable)) {
            if (entry->rtekind == RTE_NAMEDTUPLESTORE)
                survey.transition_tables.add(entry);
            else if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_FOREIGN_TABLE)
                survey.has_foreign_table = true;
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
        survey.shape.add(parameter->paramid).add(parameter->paramtype);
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
        case T_DistinctExpr:
        case T_NullTest:
        case T_ScalarArrayOpExpr:
            ++survey.operators;
            [[fallthrough]];
        default:
            shape.add(nodeTag(node));
        }
    }
};

} // namespace

void survey_query(Query *query, Survey &survey) {
    Surveyor{survey}(pg::node(query));
}

} // namespace plancache::statement
