#include "local/relocation.h"

#include "pg/compat.h"
#include "pg/plan_tree.h"
#include "validity/node_text.h"

namespace plancache::local {
namespace {

template <typename Visit>
void each_relation_oid(PlannedStmt *statement, const Visit &visit) {
    const auto visit_list = [&](List *oids) {
        for (int index = 0; index < list_length(oids); ++index)
            visit(oids->elements[index].oid_value);
    };
    const auto visit_origins = [&](const List *targets) {
        for (auto *target : pg::each<TargetEntry>(targets))
            visit(target->resorigtbl);
    };
    pg::each_relation_field(statement, visit);
    visit_list(statement->relationOids);
    pg::each_plan_node(statement, [&](Plan *plan) {
        visit_origins(plan->targetlist);
        if (Oid *index = pg::scanned_index(plan)) {
            visit(*index);
        } else if (IsA(plan, ModifyTable)) {
            visit_list(pg::as<ModifyTable>(plan)->arbiterIndexes);
            for (const List *returned : pg::each<List>(pg::as<ModifyTable>(plan)->returningLists))
                visit_origins(returned);
        }
    });
}

} // namespace

pg::Vector<Oid> with_indexes(std::span<const Oid> tables) {
    pg::Vector<Oid> objects;
    for (const Oid table : tables)
        objects.add(table);
    for (const Oid table : tables) {
        Relation relation = relation_open(table, NoLock);
        for (const Oid index : pg::each_oid(RelationGetIndexList(relation)))
            objects.add(index);
        relation_close(relation, NoLock);
    }
    return objects;
}

void Relocation::apply(Oid &object) const {
    if (const auto found = std::ranges::find(from_, object); found != from_.end())
        object = to_[found - from_.begin()];
}

void Relocation::apply(PlannedStmt *plan) const {
    if (!from_.empty())
        each_relation_oid(plan, [&](Oid &object) { apply(object); });
}

bool Relocation::is_complete(std::span<const Oid> objects, PlannedStmt *plan, std::string_view plan_text) {
    return std::ranges::all_of(objects, [&](Oid object) {
        int unreached = 0;
        validity::each_number(plan_text, [&](std::string_view, Oid number) { unreached += number == object ? 1 : 0; });
        each_relation_oid(plan, [&](Oid field) { unreached -= field == object ? 1 : 0; });
        return unreached == 0;
    });
}

} // namespace plancache::local
