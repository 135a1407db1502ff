#include "variants/probed_table.h"

#include "pg/compat.h"
#include "pg/compat_planner.h"
#include "pg/nodes.h"
#include "rules/ranges.h"
#include "stats/samples.h"
#include "variants/binding.h"
#include "variants/index_bounds.h"

namespace plancache::variants {
namespace {

using pg::as;
using pg::each;

Bitmapset *columns_of(const void *expression) {
    Bitmapset *columns = nullptr;
    pull_varattnos(pg::node(expression), 1, &columns);
    return columns;
}

List *bind_conditions(List *conditions, ParamListInfo slots) {
    return as<List>(bind_expression(pg::node(conditions), slots));
}

// The planner's functions get copies of its state, because they may leave pointers to short-lived memory behind.
struct Scratch {
    PlannerGlobal global;
    PlannerInfo root;

    explicit Scratch(const PlannerInfo *prepared) : global(*prepared->glob), root(*prepared) {
        root.glob = &global;
        root.planner_cxt = CurrentMemoryContext;
    }

    List *restrictions(List *conditions, ParamListInfo slots) {
        List *result = NIL;
        for (auto *condition : each<Expr>(bind_conditions(conditions, slots)))
            result = lappend(result, make_simple_restrictinfo(&root, condition));
        return result;
    }
};

// The conditions that a support function derives from the call, if any. Nothing if no argument is the index's column.
std::optional<List *> index_use(PlannerInfo *root, Node *call, IndexOptInfo *index, int column) {
    int position = 0;
    for (Node *argument : each<Node>(pg::arguments_of(call))) {
        if (!match_index_to_operand(argument, column, index)) {
            ++position;
            continue;
        }
        SupportRequestIndexCondition request{};
        request.root = root;
        request.node = call;
        request.indexarg = position;
        request.index = index;
        request.indexcol = column;
        request.opfamily = index->opfamily[column];
        request.indexcollation = index->indexcollations[column];
        return ask_support_function(request);
    }
    return std::nullopt;
}

RangeTblEntry *make_entry(Oid relation, LOCKMODE lock) {
    auto *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_RELATION;
    entry->relid = relation;
    entry->relkind = get_rel_relkind(relation);
    entry->rellockmode = lock;
    entry->inh = entry->relkind == RELKIND_PARTITIONED_TABLE;
    return entry;
}

// As much of the link as the estimators follow to find the privileges on a child's column.
AppendRelInfo *link_to_ancestor(Relation child, Oid ancestor) {
    auto *link = makeNode(AppendRelInfo);
    link->parent_relid = 2;
    link->child_relid = 1;
    link->parent_reloid = ancestor;
    link->num_child_cols = RelationGetNumberOfAttributes(child);
    link->parent_colnos = pg::make_array<AttrNumber>(link->num_child_cols).data();
    for (int column = 0; column < link->num_child_cols; ++column)
        link->parent_colnos[column] =
            get_attnum(ancestor, NameStr(TupleDescAttr(RelationGetDescr(child), column)->attname));
    return link;
}

// The estimators hide statistics from most operators unless the role may read all rows of the table that the statement
// names. If that is another than `relation`, it comes second. So they decide for each caller as they do in planning.
void set_range_table(PlannerInfo *root, Relation relation, const Probe &probe) {
    const Probe::Reader reader = probe.reader();
    RangeTblEntry *entry = make_entry(RelationGetRelid(relation), probe.lock());
    RangeTblEntry *named = entry;
    pg::set_only_relation(root->parse, entry);
    if (const Oid ancestor = OidIsValid(reader.ancestor) ? reader.ancestor : probe.relation();
        ancestor != entry->relid && SearchSysCacheExists1(RELOID, ObjectIdGetDatum(ancestor))) {
        named = make_entry(ancestor, probe.lock());
        pg::set_only_relation(root->parse, named);
        root->parse->rtable = pg::list_of(entry, named);
        root->append_rel_list = pg::list_of(link_to_ancestor(relation, ancestor));
    }
    for (auto *permission : pg::each_permission(root->parse))
        permission->checkAsUser = reader.role;
    if (reader.has_hidden_rows)
        entry->securityQuals = named->securityQuals = pg::list_of(pg::list_of(makeBoolConst(true, false)));
}

} // namespace

[[gnu::noinline]] ProbedTable::ProbedTable(const Probe &probe, Oid relation, List *conditions)
    : relation_(relation), lock_(probe.lock()), conditions_(conditions), prepared_at_(validity::epoch()) {
    prepare_relation(probe);
    if (rel_->part_scheme != nullptr)
        return;
    is_excludable_ = probe.is(Probe::Excludable);
    if (names_unique_key(rel_, conditions))
        return;
    if (probe.is(Probe::Provable)) {
        predicates_ = provable_predicates(rel_, conditions);
        calls_ = value_dependent_calls(rel_, conditions);
    }
    if (probe.is(Probe::Estimated) && !OidIsValid(rel_->serverid))
        choose_estimates(probe.is(Probe::Alone));
    statistics_stamp_ = statistics_stamp();
}

// As the planner starts on SELECT FROM the table.
void ProbedTable::prepare_relation(const Probe &probe) {
    Relation relation = relation_open(relation_, NoLock);
    root_ = pg::make_planner_state();
    set_range_table(root_, relation, probe);
    pg::note_not_null_columns(root_, relation);
    setup_simple_rel_arrays(root_);
    rel_ = build_simple_rel(root_, 1, nullptr);
    is_member_ = probe.is(Probe::Member) || relation_ != probe.relation();

    // The bounds belong to the relation cache.
    if (PartitionDirectory directory = std::exchange(root_->glob->partition_directory, nullptr)) {
        const PartitionDescData *partitions = PartitionDirectoryLookup(directory, relation);
        partitions_ = pg::make_array<Partition>(partitions->nparts);
        for (int index = 0; index < partitions->nparts; ++index)
            partitions_[index] = {partitions->oids[index], partitions->is_leaf[index], nullptr};
        if (partitions->nparts > 0)
            rel_->boundinfo = partition_bounds_copy(rel_->boundinfo, RelationGetPartitionKey(relation));
        DestroyPartitionDirectory(directory);
    }
    relation_close(relation, NoLock);
}

// Two bounds on one column make a range, whichever of them has the value.
void ProbedTable::choose_estimates(bool only_indexed) {
    pg::Vector<Group> groups;
    pg::Vector<Bitmapset *> columns;
    for (Node *condition : each<Node>(conditions_)) {
        Bitmapset *own = columns_of(condition);
        const auto index = static_cast<std::size_t>(
            std::ranges::find_if(columns, [&](const Bitmapset *other) { return bms_equal(own, other); }) -
            columns.begin());
        if (index == groups.size()) {
            groups.add({});
            columns.add(own);
        }
        groups[index].conditions = lappend(groups[index].conditions, condition);
    }
    for (const Group &group : groups)
        if (has_value(pg::node(group.conditions)) && (!only_indexed || is_indexed(rel_, pg::node(group.conditions))))
            groups_.add({group.conditions, estimate_varies(group.conditions)});
    if (rel_->statlist != NIL && groups.size() > 1 && !groups_.empty())
        groups_.add({conditions_, true});
    estimated_columns_ = columns_of(conditions_);
}

// Without a list of common values, the planner expects the same number of rows for every value that it looks up.
bool ProbedTable::estimate_varies(const List *group) const {
    for (Node *condition : each<Node>(group)) {
        Node *side = equated_expression(condition, true);
        if (side == nullptr)
            return true;
        VariableStatData variable;
        examine_variable(root_, side, 0, &variable);
        AttStatsSlot common_values;
        const bool varies = !variable.isunique && HeapTupleIsValid(variable.statsTuple) &&
                            get_attstatsslot(&common_values, variable.statsTuple, STATISTIC_KIND_MCV, InvalidOid, 0);
        ReleaseVariableStats(variable);
        if (varies)
            return true;
    }
    return false;
}

[[gnu::noinline]] std::uint64_t ProbedTable::statistics_stamp() const {
    if (estimated_columns_ == nullptr)
        return 0;
    rules::Hash hash;
    for (const int member : pg::each_member(estimated_columns_))
        hash.add(stats::statistics_stamp(
            {relation_, static_cast<AttrNumber>(member + FirstLowInvalidHeapAttributeNumber), false}));
    return hash.value();
}

bool ProbedTable::is_invalidated() const {
    return validity::last_invalidation_of_relation(relation_) > prepared_at_;
}

bool ProbedTable::is_constant() const {
    return rel_->part_scheme == nullptr && !is_excludable_ && predicates_ == NIL && calls_ == NIL &&
           std::ranges::none_of(groups_, &Group::varies);
}

bool ProbedTable::has_slot_on_key() const {
    Bitmapset *key = columns_of(rel_->partition_qual); // the table may be a partition itself
    for (const List *expressions : std::span(rel_->partexprs, rel_->part_scheme->partnatts))
        pull_varattnos(pg::node(expressions), 1, &key);
    for (Node *condition : each<Node>(conditions_))
        if (pg::has_external_param(condition) && bms_overlap(columns_of(condition), key))
            return true;
    return false;
}

Bitmapset *ProbedTable::prune(ParamListInfo slots) const {
    RelOptInfo rel = *rel_;
    rel.baserestrictinfo = bind_conditions(conditions_, slots);
    return prune_append_rel_partitions(&rel);
}

List *ProbedTable::conditions_for(Oid partition) const {
    Relation parent = relation_open(relation_, NoLock);
    Relation child = relation_open(partition, NoLock);
    List *conditions = map_partition_varattnos(conditions_, 1, child, parent);
    relation_close(child, NoLock);
    relation_close(parent, NoLock);
    return conditions;
}

void ProbedTable::lock_indexes() const {
    for (const auto *index : each<IndexOptInfo>(rel_->indexlist))
        LockRelationOid(index->indexoid, lock_);
}

bool ProbedTable::is_excluded(ParamListInfo slots) const {
    if (!is_excludable_)
        return false;
    Scratch scratch(root_);
    RelOptInfo rel = *rel_;
    rel.reloptkind = is_member_ ? RELOPT_OTHER_MEMBER_REL : RELOPT_BASEREL;
    rel.baserestrictinfo = scratch.restrictions(conditions_, slots);
    return relation_excluded_by_constraints(&scratch.root, &rel, root_->simple_rte_array[1]);
}

List *ProbedTable::add_proofs(ParamListInfo slots, Position &position) const {
    if (predicates_ == NIL && calls_ == NIL)
        return NIL;
    rules::Hash proofs;
    List *conditions = predicates_ != NIL ? bind_conditions(conditions_, slots) : NIL;
    for (List *predicate : each<List>(predicates_))
        proofs.add(predicate_implied_by(predicate, conditions, false));
    Scratch scratch(root_);
    List *derived = NIL;
    for (Node *call : each<Node>(bind_conditions(calls_, slots))) {
        List *narrowest = NIL;
        for (auto *index : each<IndexOptInfo>(rel_->indexlist)) {
            for (int column = 0; column < index->nkeycolumns; ++column) {
                const std::optional<List *> bounds = index_use(&scratch.root, call, index, column);
                proofs.add(bounds ? 1 + list_length(*bounds) : 0);
                if (bounds && list_length(*bounds) > list_length(narrowest))
                    narrowest = *bounds;
            }
        }
        if (narrowest != NIL)
            derived = lappend(derived, narrowest);
    }
    position.preferred.add(proofs.value());
    return derived;
}

// Each group has a coordinate, so that backends agree on their number whatever statistics each has seen.
// An index scan costs by the rows within its bounds, however few of them match the rest of a pattern.
void ProbedTable::add_estimates(ParamListInfo slots, const List *bounds, Position &position) const {
    const auto estimate = [&](List *conditions) {
        Scratch scratch(root_);
        List *restrictions = scratch.restrictions(conditions, slots);
        return std::max(rel_->tuples * clauselist_selectivity(&scratch.root, restrictions, 0, JOIN_INNER, nullptr),
                        1.0);
    };
    for (const Group &group : groups_)
        position.point.add(rules::rows_coordinate(group.varies ? estimate(group.conditions) : 1));
    for (List *conditions : each<List>(bounds))
        position.point.add(rules::rows_coordinate(estimate(conditions)));
}

} // namespace plancache::variants
