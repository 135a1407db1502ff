#include "variants/probes.h"

#include "pg/compat.h"
#include "pg/nodes.h"
#include "variants/binding.h"
#include "variants/foldability.h"

namespace plancache::variants {
namespace {

using pg::as;
using pg::each;
using validity::ObservedRelation;

// As pull_varattnos() numbers them.
Bitmapset *columns_beside_slots(const List *conditions) {
    Bitmapset *columns = nullptr;
    for (Node *condition : each<Node>(conditions))
        if (pg::has_external_param(condition))
            pull_varattnos(condition, 1, &columns);
    return columns;
}

bool mentions(const void *expression, Index index, const Bitmapset *columns) {
    Bitmapset *mentioned = nullptr;
    pull_varattnos(pg::node(expression), index, &mentioned);
    return bms_overlap(mentioned, columns);
}

// A large table may also be scanned in parallel or not.
bool is_alone(const validity::Observation &observation, const RelOptInfo *rel) {
    const PlannerInfo *root = observation.relations[0].root;
    const Query *query = root->parse;
    return observation.relations.size() == 1 && root->parent_root == nullptr && list_length(query->rtable) == 1 &&
           query->sortClause == NIL && query->groupClause == NIL && query->distinctClause == NIL &&
           query->windowClause == NIL && query->limitCount == nullptr &&
           rel->pages < static_cast<BlockNumber>(min_parallel_table_scan_size);
}

// A support function can make index conditions of a pattern, and `a % $1` can be an index's expression.
bool is_value_dependent(Node *call) {
    if (!pg::is_call(call) || exprType(call) != BOOLOID || !pg::has_external_param(call))
        return false;
    bool is_dependent = false;
    pg::each_called_function(call, [&](Oid function) { is_dependent = OidIsValid(get_func_support(function)); });
    for (Node *argument : each<Node>(pg::arguments_of(call)))
        is_dependent = is_dependent || (contain_var_clause(argument) && pg::has_external_param(argument));
    return is_dependent;
}

// Whether the table has a constraint on a column that the conditions compare with a slot.
bool may_be_excluded(Oid relation, const List *conditions) {
    Relation opened = relation_open(relation, NoLock);
    bool is_constrained = false;
    if (const TupleConstr *constraints = RelationGetDescr(opened)->constr)
        for (const ConstrCheck &check : std::span(constraints->check, constraints->num_check))
            is_constrained = is_constrained || (check.ccvalid && mentions(stringToNode(check.ccbin), 1,
                                                                          columns_beside_slots(conditions)));
    is_constrained =
        is_constrained || (opened->rd_rel->relispartition && constraint_exclusion == CONSTRAINT_EXCLUSION_ON);
    relation_close(opened, NoLock);
    return is_constrained;
}

// Whether a column that is compared with a slot is in two conditions, or in one that the planner takes apart for its
// proofs. So `id NOT IN (1, NULL)` contradicts itself.
bool may_contradict(const List *conditions) {
    const auto is_compound = [](Node *node) {
        return (IsA(node, ScalarArrayOpExpr) || is_andclause(node)) && pg::has_external_param(node);
    };
    if (pg::any_node(pg::node(conditions), is_compound))
        return true;
    const Bitmapset *beside_slots = columns_beside_slots(conditions);
    Bitmapset *seen = nullptr;
    for (Node *condition : each<Node>(conditions)) {
        if (mentions(condition, 1, bms_intersect(seen, beside_slots)))
            return true;
        pull_varattnos(condition, 1, &seen);
    }
    return false;
}

// The privileges and policies of a child are those of the table that the statement names.
Probe::Reader reader_of(const ObservedRelation &observed, const RelOptInfo *rel) {
    const RangeTblEntry *entry = observed.root->simple_rte_array[observed.named];
    return {rel->userid, entry->relid != observed.relation ? entry->relid : InvalidOid, entry->securityQuals != NIL};
}

class Capturer {
public:
    Capturer(pg::Callback<Node *(Node *)> tidy, pg::Callback<bool(const RelOptInfo *)> was_left_out)
        : tidy_(tidy), was_left_out_(was_left_out) {}

    Capture capture(const ObservedRelation &observed, const RelOptInfo *rel, bool is_alone) {
        flags_ = rel->part_scheme != nullptr ? Oid{Probe::Partitioned} : 0;
        if (rel->reloptkind != RELOPT_BASEREL)
            flags_ |= Probe::Member;
        if (is_alone)
            flags_ |= Probe::Alone;
        tables_ = NIL;
        add_tables(observed.root, rel);
        return {Probe(observed.relation, observed.lock, flags_, conditions_of(rel), reader_of(observed, rel)), tables_};
    }

private:
    List *conditions_of(const RelOptInfo *rel) const {
        List *conditions = detached_conditions(rel);
        return conditions != NIL ? as<List>(tidy_(pg::node(conditions))) : NIL;
    }

    void add_tables(const PlannerInfo *root, const RelOptInfo *rel) {
        check_stack_depth();
        if (rel->part_scheme != nullptr) {
            for (int partition = 0; partition < rel->nparts && rel->part_rels != nullptr; ++partition)
                if (rel->part_rels[partition] != nullptr)
                    add_tables(root, rel->part_rels[partition]);
            return;
        }
        const Oid relation = root->simple_rte_array[rel->relid]->relid;
        const List *conditions = conditions_of(rel);
        if (was_left_out_(rel))
            flags_ |= Probe::Excludable;
        else
            tables_ = lappend_oid(tables_, relation);
        if (constraint_exclusion == CONSTRAINT_EXCLUSION_ON ||
            (constraint_exclusion == CONSTRAINT_EXCLUSION_PARTITION && rel->reloptkind != RELOPT_BASEREL)) {
            flags_ |= may_be_excluded(relation, conditions) ? Oid{Probe::Excludable} : 0;
            flags_ |= may_contradict(conditions) ? Oid{Probe::Refutable} : 0;
        }
        if (names_unique_key(rel, conditions) || IS_DUMMY_REL(const_cast<RelOptInfo *>(rel)))
            return;
        if (provable_predicates(rel, conditions) != NIL || value_dependent_calls(rel, conditions) != NIL)
            flags_ |= Probe::Provable;
        if (!OidIsValid(rel->serverid)) // a wrapper makes its own estimates
            flags_ |= Probe::Estimated;
    }

    pg::Callback<Node *(Node *)> tidy_;
    pg::Callback<bool(const RelOptInfo *)> was_left_out_;
    Oid flags_ = 0;
    List *tables_ = NIL;
};

// A subquery's result or an outer query's column is no obstacle: to the planner it is an unknown value.
bool can_be_estimated_alone(Node *expression, Index index) {
    const auto is_tied = [&](Node *node) {
        return IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) || IsA(node, PlaceHolderVar) ||
               IsA(node, CurrentOfExpr) || IsA(node, Aggref) || IsA(node, WindowFunc) ||
               (IsA(node, Var) && static_cast<Index>(as<Var>(node)->varno) != index);
    };
    return !pg::any_node(expression, is_tied) && !contain_volatile_functions(expression);
}

bool is_never_true(const RestrictInfo *condition) {
    const auto *constant = as<Const>(condition->clause);
    return IsA(constant, Const) && (constant->constisnull || !DatumGetBool(constant->constvalue));
}

bool is_expanded_partition(const ObservedRelation &observed) {
    return observed.is_child && get_rel_relispartition(observed.relation);
}

// The planner compares columns with the first constant, or else with the last member that has no column.
bool passes_over_slot(const EquivalenceClass *equals, ParamListInfo slots) {
    const Expr *chosen = nullptr;
    for (const auto *member : each<EquivalenceMember>(equals->ec_members))
        if (member->em_is_const && (chosen == nullptr || !IsA(chosen, Const)))
            chosen = member->em_expr;
    for (const auto *member : each<EquivalenceMember>(equals->ec_members))
        if (member->em_is_const && member->em_expr != chosen &&
            foldability_of(pg::node(member->em_expr), slots) == Foldability::Wholly)
            return true;
    return false;
}

} // namespace

Probe::Probe(Oid relation, LOCKMODE lock, Oid flags, List *conditions)
    : tree_(pg::list_of(lappend_oid(lappend_oid(lappend_oid(NIL, relation), lock), flags), conditions)) {}

// The usual reader is left out of the tree.
Probe::Probe(Oid relation, LOCKMODE lock, Oid flags, List *conditions, const Reader &reader)
    : Probe(relation, lock, flags, conditions) {
    if (reader != Reader{})
        tree_ = lappend(tree_, lappend_oid(lappend_oid(lappend_oid(NIL, reader.role), reader.ancestor),
                                           reader.has_hidden_rows ? 1 : 0));
}

Probe::Reader Probe::reader() const {
    if (list_length(tree_) < 3)
        return {};
    const auto *fields = static_cast<List *>(lthird(tree_));
    return {linitial_oid(fields), lsecond_oid(fields), lthird_oid(fields) != 0};
}

bool has_value(Node *condition) {
    return pg::any_node(condition, [](Node *node) {
        const bool is_call = IsA(node, FuncExpr) || IsA(node, SQLValueFunction);
        return pg::is_external_param(node) || (is_call && !contain_var_clause(node) && contain_mutable_functions(node));
    });
}

bool needs_plan(Node *expression, Index index) {
    return !can_be_estimated_alone(expression, index) ||
           pg::any_node(expression, [](const Node *node) { return IsA(node, Param) && !pg::is_external_param(node); });
}

RelOptInfo *rel_of(const ObservedRelation &observed) {
    RelOptInfo *rel = observed.root->simple_rel_array[observed.index];
    return rel != nullptr && IS_SIMPLE_REL(rel) ? rel : nullptr;
}

bool has_false_condition(const RelOptInfo *rel) {
    for (const auto *condition : each<RestrictInfo>(rel->baserestrictinfo))
        if (is_never_true(condition))
            return true;
    return false;
}

bool are_contradictory(const List *conditions, ParamListInfo slots) {
    List *immutable = NIL;
    for (Node *condition : each<Node>(conditions))
        if (!contain_mutable_functions(condition))
            immutable = lappend(immutable, bind_expression(condition, slots));
    return predicate_refuted_by(immutable, immutable, true);
}

List *detached_conditions(const RelOptInfo *rel) {
    List *conditions = NIL;
    for (const auto *condition : each<RestrictInfo>(rel->baserestrictinfo))
        if (is_never_true(condition) ||
            (!condition->pseudoconstant && can_be_estimated_alone(pg::node(condition->clause), rel->relid)))
            conditions = lappend(conditions, pg::copy(condition->clause));
    pg::each_node(pg::node(conditions), [](Node *node) {
        if (IsA(node, Var)) {
            as<Var>(node)->varno = 1;
            as<Var>(node)->varnosyn = 1;
            pg::clear_nulling(as<Var>(node));
        }
    });
    return conditions;
}

Node *equated_expression(Node *condition, bool or_list) {
    const bool is_list = or_list && IsA(condition, ScalarArrayOpExpr);
    if (!is_list && !IsA(condition, OpExpr))
        return nullptr;
    const List *sides = is_list ? as<ScalarArrayOpExpr>(condition)->args : as<OpExpr>(condition)->args;
    const Oid operation = is_list ? as<ScalarArrayOpExpr>(condition)->opno : as<OpExpr>(condition)->opno;
    if (list_length(sides) != 2 || get_oprrest(operation) != F_EQSEL)
        return nullptr;
    auto *expression = static_cast<Node *>(linitial(sides));
    auto *value = static_cast<Node *>(lsecond(sides));
    if (contain_var_clause(value))
        std::swap(expression, value);
    if (IsA(expression, RelabelType))
        expression = pg::node(as<RelabelType>(expression)->arg);
    return !contain_var_clause(value) && !has_value(expression) ? expression : nullptr;
}

bool names_unique_key(const RelOptInfo *rel, const List *conditions) {
    Bitmapset *equated = nullptr;
    for (Node *condition : each<Node>(conditions))
        if (const Node *side = equated_expression(condition, false); side != nullptr && IsA(side, Var))
            equated = as<Var>(side)->varattno > 0 ? bms_add_member(equated, as<Var>(side)->varattno) : equated;
    for (const auto *index : each<IndexOptInfo>(rel->indexlist))
        if (index->unique && index->indpred == NIL &&
            std::all_of(index->indexkeys, index->indexkeys + index->nkeycolumns,
                        [&](int column) { return column > 0 && bms_is_member(column, equated); }))
            return true;
    return false;
}

bool is_indexed(const RelOptInfo *rel, Node *expression) {
    Bitmapset *columns = nullptr;
    pull_varattnos(expression, 1, &columns);
    for (const auto *index : each<IndexOptInfo>(rel->indexlist)) {
        if (mentions(index->indexprs, rel->relid, columns) || mentions(index->indpred, rel->relid, columns))
            return true;
        for (const int key : std::span(index->indexkeys, index->nkeycolumns))
            if (bms_is_member(key - FirstLowInvalidHeapAttributeNumber, columns))
                return true;
    }
    return false;
}

List *provable_predicates(const RelOptInfo *rel, const List *conditions) {
    List *predicates = NIL;
    for (const auto *index : each<IndexOptInfo>(rel->indexlist))
        if (index->indpred != NIL && mentions(index->indpred, rel->relid, columns_beside_slots(conditions)))
            predicates = lappend(predicates, index->indpred);
    return predicates;
}

List *value_dependent_calls(const RelOptInfo *rel, const List *conditions) {
    List *calls = NIL;
    pg::each_node(rel->indexlist != NIL ? pg::node(conditions) : nullptr, [&](Node *node) {
        if (is_value_dependent(node) && is_indexed(rel, node))
            calls = lappend(calls, node);
    });
    return calls;
}

bool may_prune_by_other_value(const validity::Observation &observation, ParamListInfo slots) {
    pg::Vector<const PlannerInfo *> roots;
    for (const ObservedRelation &observed : observation.relations)
        if (const RelOptInfo *rel = rel_of(observed); rel != nullptr && rel->part_scheme != nullptr)
            for (const PlannerInfo *root = observed.root; root != nullptr; root = root->parent_root)
                roots.add_unique(root);
    for (const PlannerInfo *root : roots)
        for (const auto *equals : each<EquivalenceClass>(root->eq_classes))
            if (passes_over_slot(equals, slots))
                return true;
    return false;
}

pg::Vector<Capture> capture_probes(const validity::Observation &observation, pg::Callback<Node *(Node *)> tidy,
                                   pg::Callback<bool(const RelOptInfo *)> was_left_out) {
    Capturer capturer(tidy, was_left_out);
    pg::Vector<Capture> captures;
    for (const ObservedRelation &observed : observation.relations) {
        const RelOptInfo *rel = rel_of(observed);
        if (rel != nullptr && !is_expanded_partition(observed) &&
            (!observed.with_children || rel->part_scheme != nullptr))
            captures.add(capturer.capture(observed, rel, is_alone(observation, rel)));
    }
    return captures;
}

// An arm's own conditions have been pushed into it by now, so these are its parent's.
List *refutable_union_conditions(const validity::Observation &observation, pg::Callback<Node *(Node *)> tidy) {
    if (constraint_exclusion == CONSTRAINT_EXCLUSION_OFF)
        return NIL;
    pg::Vector<const PlannerInfo *> roots;
    for (const ObservedRelation &observed : observation.relations)
        for (const PlannerInfo *root = observed.root; root != nullptr; root = root->parent_root)
            roots.add_unique(root);

    List *found = NIL;
    for (const PlannerInfo *root : roots) {
        for (const RelOptInfo *arm : std::span(root->simple_rel_array, root->simple_rel_array_size)) {
            if (arm == nullptr || arm->reloptkind != RELOPT_OTHER_MEMBER_REL || arm->subroot == nullptr)
                continue;
            const RelOptInfo *parent = root->simple_rel_array[bms_singleton_member(arm->top_parent_relids)];
            List *conditions = parent != nullptr ? detached_conditions(parent) : NIL;
            if (may_contradict(conditions))
                found = list_append_unique(found, tidy(pg::node(conditions)));
        }
    }
    return found;
}

} // namespace plancache::variants
