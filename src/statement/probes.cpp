#include "statement/probes.h"

#include "pg/compat.h"
#include "pg/nodes.h"

namespace plancache::statement {
namespace {

using pg::as;
using pg::each;
using validity::ObservedRelation;

// Null if the planner has removed the relation.
RelOptInfo *rel_of(const ObservedRelation &observed) {
    RelOptInfo *rel = observed.root->simple_rel_array[observed.index];
    return rel != nullptr && IS_SIMPLE_REL(rel) ? rel : nullptr;
}

bool is_partitioned_root(const RelOptInfo *rel) {
    return rel->reloptkind == RELOPT_BASEREL && rel->part_scheme != nullptr;
}

// A copy that means the same outside its plan, or null.
Node *detached(const RestrictInfo *condition, Index index) {
    const auto needs_plan = [&](Node *node) {
        return IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) || IsA(node, PlaceHolderVar) ||
               IsA(node, CurrentOfExpr) || (IsA(node, Param) && !pg::is_external_param(node)) ||
               (IsA(node, Var) && static_cast<Index>(as<Var>(node)->varno) != index);
    };
    Node *clause = pg::node(condition->clause);
    if (condition->pseudoconstant || pg::any_node(clause, needs_plan) || contain_volatile_functions(clause))
        return nullptr;
    Node *copy = pg::copy(clause);
    pg::any_node(copy, [](Node *node) {
        if (IsA(node, Var)) {
            as<Var>(node)->varno = 1;
            as<Var>(node)->varnosyn = 1;
            pg::clear_nulling(as<Var>(node));
        }
        return false;
    });
    return copy;
}

// A support function can turn a pattern into an index condition, but only a constant one.
bool pattern_may_use_index(Node *condition, const RelOptInfo *rel) {
    return pg::any_node(condition, [&](Node *node) {
        const Oid operation = IsA(node, OpExpr) ? as<OpExpr>(node)->opno : InvalidOid;
        const Oid function = IsA(node, FuncExpr) ? as<FuncExpr>(node)->funcid : get_opcode(operation);
        if (!OidIsValid(function) || exprType(node) != BOOLOID || !OidIsValid(get_func_support(function)) ||
            !pg::has_external_param(node))
            return false;
        Bitmapset *columns = nullptr;
        pull_varattnos(node, 1, &columns);
        for (const auto *index : each<IndexOptInfo>(rel->indexlist))
            for (int key = 0; key < index->nkeycolumns; ++key)
                if (!op_in_opfamily(operation, index->opfamily[key]) &&
                    (index->indexkeys[key] == 0 ||
                     bms_is_member(index->indexkeys[key] - FirstLowInvalidHeapAttributeNumber, columns)))
                    return true;
        return false;
    });
}

bool is_alone(const validity::Observation &observation) {
    if (observation.relations.size() != 1)
        return false;
    const PlannerInfo *root = observation.relations[0].root;
    const Query *query = root->parse;
    return root->parent_root == nullptr && list_length(query->rtable) == 1 && query->sortClause == NIL &&
           query->groupClause == NIL && query->distinctClause == NIL;
}

} // namespace

Probe::Probe(Oid relation, LOCKMODE lock, Oid flags, List *conditions)
    : tree_(pg::list_of(lappend_oid(lappend_oid(lappend_oid(NIL, relation), lock), flags), conditions)) {}

bool has_value(Node *condition) {
    return pg::any_node(condition, [](Node *node) {
        const bool is_call = IsA(node, FuncExpr) || IsA(node, SQLValueFunction);
        return pg::is_external_param(node) || (is_call && !contain_var_clause(node) && contain_mutable_functions(node));
    });
}

AttrNumber equated_column(Node *condition, bool or_list) {
    const bool is_list = or_list && IsA(condition, ScalarArrayOpExpr);
    if (!is_list && !IsA(condition, OpExpr))
        return 0;
    const List *sides = is_list ? as<ScalarArrayOpExpr>(condition)->args : as<OpExpr>(condition)->args;
    const Oid operation = is_list ? as<ScalarArrayOpExpr>(condition)->opno : as<OpExpr>(condition)->opno;
    if (list_length(sides) != 2 || get_oprrest(operation) != F_EQSEL || (is_list && !IsA(lsecond(sides), ArrayExpr)))
        return 0;
    auto *column = static_cast<Node *>(linitial(sides));
    auto *value = static_cast<Node *>(lsecond(sides));
    if (contain_var_clause(value))
        std::swap(column, value);
    if (IsA(column, RelabelType))
        column = pg::node(as<RelabelType>(column)->arg);
    return IsA(column, Var) && !contain_var_clause(value) ? as<Var>(column)->varattno : 0;
}

bool names_unique_key(const RelOptInfo *rel, const List *conditions) {
    Bitmapset *equated = nullptr;
    for (Node *condition : each<Node>(conditions))
        if (const AttrNumber column = equated_column(condition, false); column > 0)
            equated = bms_add_member(equated, column);
    for (const auto *index : each<IndexOptInfo>(rel->indexlist))
        if (index->unique && index->indpred == NIL &&
            std::all_of(index->indexkeys, index->indexkeys + index->nkeycolumns,
                        [&](int column) { return column > 0 && bms_is_member(column, equated); }))
            return true;
    return false;
}

void Router::lend_conditions(validity::Observation &observation) {
    for (const ObservedRelation &observed : observation.relations) {
        const RelOptInfo *rel = observed.with_children && !observed.is_child ? rel_of(observed) : nullptr;
        if (rel == nullptr || !is_partitioned_root(rel))
            continue;
        // The removal of a self-join merges two lists of conditions, and could keep a lent one in place of its twin.
        const bool is_self_joined = std::ranges::count_if(observation.relations, [&](const ObservedRelation &other) {
                                        return other.root == observed.root && other.relation == observed.relation;
                                    }) > 1;
        List *conditions = NIL;
        for (const auto *condition : each<RestrictInfo>(rel->baserestrictinfo))
            if (Node *copy = is_self_joined ? nullptr : detached(condition, observed.index))
                conditions = lappend(conditions, copy);
        loans_.add({observed.relation, conditions, nullptr, 0});
    }
    observation.argument = this;
    observation.on_relation = [](void *router, const ObservedRelation &observed, RelOptInfo *rel) {
        static_cast<Router *>(router)->on_relation(observed, rel);
    };
}

void Router::on_relation(const ObservedRelation &observed, RelOptInfo *rel) {
    PlannerInfo *root = observed.root;
    if (observed.is_child) {
        // The parent is pruned by now, and its first child is about to inherit its conditions.
        RelOptInfo *parent = root->simple_rel_array[root->append_rel_array[observed.index]->parent_relid];
        if (is_routed(root, parent->relid))
            parent->baserestrictinfo = list_difference_ptr(parent->baserestrictinfo, lent_);
        return;
    }
    if (!is_partitioned_root(rel))
        return;
    for (Loan &loan : loans_) {
        if (loan.relation != observed.relation || loan.root != nullptr)
            continue;
        loan.root = root;
        loan.index = loan.conditions != NIL ? observed.index : 0;
        for (Node *condition : each<Node>(loan.conditions)) {
            ChangeVarNodes(condition, 1, static_cast<int>(observed.index), 0);
            lent_ = lappend(lent_, make_simple_restrictinfo(root, as<Expr>(condition)));
            rel->baserestrictinfo = lappend(rel->baserestrictinfo, llast(lent_));
        }
        return;
    }
}

bool Router::is_routed(const PlannerInfo *root, Index index) const {
    return std::ranges::any_of(loans_, [&](const Loan &loan) { return loan.root == root && loan.index == index; });
}

Capture capture_probes(const validity::Observation &observation, const Router &router) {
    Capture capture;
    List *limits = NIL;
    List *relations = NIL;
    for (const ObservedRelation &observed : observation.relations) {
        const RelOptInfo *rel = rel_of(observed);
        if (rel == nullptr || observed.is_child || rel->serverid != InvalidOid)
            continue;
        for (const PlannerInfo *root = observed.root; root != nullptr; root = root->parent_root)
            for (Node *limit : {root->parse->limitCount, root->parse->limitOffset})
                if (pg::has_external_param(limit))
                    limits = list_append_unique(limits, limit);

        const bool is_routed = router.is_routed(observed.root, observed.index);
        List *conditions = NIL;
        for (const auto *condition : each<RestrictInfo>(rel->baserestrictinfo)) {
            Node *copy = router.is_lent(condition) ? nullptr : detached(condition, observed.index);
            if (copy != nullptr)
                conditions = lappend(conditions, copy);
            if (pattern_may_use_index(copy, rel))
                capture.concern = Refusal::PatternMayUseIndex;
        }
        if (!is_routed && !has_value(pg::node(conditions)))
            continue;
        if (observed.with_children && rel->part_scheme == nullptr && pg::has_external_param(pg::node(conditions)))
            capture.concern = Refusal::ConstraintExclusion;

        if (!is_routed && names_unique_key(rel, conditions))
            continue;
        const Oid flags = (observed.with_children ? Oid{Probe::WithChildren} : 0) |
                          (is_routed ? Oid{Probe::Routed} : 0) | (is_alone(observation) ? Oid{Probe::Alone} : 0);
        List *probe = Probe(observed.relation, observed.lock, flags, conditions).tree();
        relations = is_routed ? lappend(relations, probe) : list_append_unique(relations, probe);
        if (is_routed) {
            Bitmapset *expanded = nullptr;
            for (int partition = 0; partition < rel->nparts && rel->part_rels != nullptr; ++partition)
                if (rel->part_rels[partition] != nullptr)
                    expanded = bms_add_member(expanded, partition);
            capture.partitions = lappend(capture.partitions, expanded);
        }
    }
    if (limits != NIL || relations != NIL)
        capture.probes = pg::list_of(limits, relations);
    return capture;
}

} // namespace plancache::statement
