#include "variants/router.h"

#include "pg/list.h"
#include "pg/nodes.h"
#include "variants/probes.h"

namespace plancache::variants {

using validity::ObservedRelation;

Router::Router(const validity::Observation &literal, validity::Observation &observation)
    : is_matched_(pg::make_array<bool>(literal.relations.size())) {
    for (const ObservedRelation &model : literal.relations)
        models_.add(&model);
    std::ranges::sort(models_, {}, [](const ObservedRelation *model) { return std::pair(model->relation, model); });
    observation.relation_argument = this;
    observation.on_relation = [](void *argument, const ObservedRelation &observed, RelOptInfo *rel) {
        auto *router = static_cast<Router *>(argument);
        pg::in_context(router->context_, [&] { router->on_relation(observed, rel); });
    };
}

// The planner meets the uses of a table in the same order both times.
const ObservedRelation *Router::find_model(const ObservedRelation &observed) {
    const auto *model = std::ranges::lower_bound(models_, observed.relation, {}, &ObservedRelation::relation);
    for (; model != models_.end() && (*model)->relation == observed.relation; ++model)
        if ((*model)->is_child == observed.is_child && (*model)->with_children == observed.with_children &&
            !std::exchange(is_matched_[model - models_.begin()], true))
            return *model;
    return nullptr;
}

// The planner is about to give the relation its conditions. It has not yet looked at the relation's children.
void Router::on_relation(const ObservedRelation &observed, RelOptInfo *rel) {
    PlannerInfo *root = observed.root;
    const Index parent = observed.is_child ? root->append_rel_array[observed.index]->parent_relid : 0;
    if (parent != 0) // it is pruned by now
        take_back(root, parent);

    const ObservedRelation *model = find_model(observed);
    if (model == nullptr && observed.with_children)
        elog(ERROR, "the plan for the literal values does not have the children of this table");
    RelOptInfo *model_rel = model != nullptr ? rel_of(*model) : nullptr;
    if (rel->part_scheme != nullptr && (model_rel == nullptr || bms_is_empty(model_rel->live_parts))) {
        rel->nparts = 0;
    } else if (rel->part_scheme != nullptr) {
        lend(root, rel, model_rel);
    } else if (model_rel != nullptr && parent != 0 && IS_DUMMY_REL(model_rel) &&
               !has_false_condition(root->simple_rel_array[parent])) {
        mark_dummy_rel(rel);
        left_out_.add(rel);
    }
}

// A member of an append relation gets its parent's conditions in place of any that it has. Those of row security are
// the only ones of its own that it keeps.
void Router::lend(PlannerInfo *root, RelOptInfo *rel, const RelOptInfo *model) {
    List *conditions = detached_conditions(model);
    if (conditions == NIL)
        return;
    ChangeVarNodes(pg::node(conditions), 1, static_cast<int>(rel->relid), 0);
    RangeTblEntry *entry = root->simple_rte_array[rel->relid];
    loans_.add({root, rel->relid, conditions, entry->securityQuals, root->qual_security_level});
    if (rel->reloptkind == RELOPT_BASEREL) {
        for (auto *condition : pg::each<Expr>(conditions))
            rel->baserestrictinfo = lappend(rel->baserestrictinfo, make_simple_restrictinfo(root, condition));
    } else {
        entry->securityQuals = lappend(list_copy(entry->securityQuals), conditions);
        ++root->qual_security_level;
    }
}

void Router::take_back(const PlannerInfo *root, Index index) {
    const Loan *found =
        std::ranges::find_if(loans_, [&](const Loan &loan) { return loan.root == root && loan.index == index; });
    if (found == loans_.end())
        return;
    const Loan loan = *found;
    loans_.remove_at(found - loans_.begin());

    RelOptInfo *rel = root->simple_rel_array[index];
    List *own = NIL;
    for (auto *condition : pg::each<RestrictInfo>(rel->baserestrictinfo))
        if (!list_member_ptr(loan.conditions, condition->clause))
            own = lappend(own, condition);
    rel->baserestrictinfo = own;
    if (rel->reloptkind == RELOPT_BASEREL)
        return;
    root->simple_rte_array[index]->securityQuals = loan.own_security_conditions;
    loan.root->qual_security_level = loan.security_level;
    rel->baserestrict_min_security = UINT_MAX;
    for (const auto *condition : pg::each<RestrictInfo>(own))
        rel->baserestrict_min_security = std::min(rel->baserestrict_min_security, condition->security_level);
}

} // namespace plancache::variants
