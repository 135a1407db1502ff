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
        }
    }

    // equal() ignores how a coercion was written, but that decides a result's type modifier.
    [[gnu::hot]] bool operator()(Node *node) {
        rules::Hash &shape = survey.shape;
        switch (nodeTag(node)) {
        case T_Var:
            shape.add(std::uint64_t{as<Var>(node)->vartype} << 32U ^
                      static_cast<std::uint32_t>(as<Var>(node)->varattno));
            return false;
        case T_Const:
            survey.constants.add(as<Const>(node));
            return false;
        case T_Param:
            if (pg::is_external_param(node))
                survey.parameters.add(as<Param>(node));
            shape.add(as<Param>(node)->paramid).add(as<Param>(node)->paramtype);
            return false;
        case T_RangeTblRef:
            return false;
        case T_Query:
            note_query(as<Query>(node));
            break;
        case T_FuncExpr:
            shape.add(as<FuncExpr>(node)->funcid).add(as<FuncExpr>(node)->funcformat);
            break;
        case T_OpExpr:
            shape.add(as<OpExpr>(node)->opno);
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
        default:
            shape.add(nodeTag(node));
        }
        survey.is_too_deep = ++depth > limits::nesting || pg::walk_children(node, *this, QTW_IGNORE_JOINALIASES);
        --depth;
        return survey.is_too_deep;
    }
};

} // namespace

[[gnu::hot]] void survey_query(Query *query, Survey &survey) {
    Surveyor{survey}(pg::node(query));
}

} // namespace plancache::statement
