#include "statement/classifier.h"

#include "pg/catalog_rows.h"
#include "pg/compat.h"
#include "pg/nodes.h"
#include "rules/hash.h"
#include "rules/thresholds.h"
#include "statement/binding.h"
#include "validity/thresholds.h"

namespace plancache::statement {

using pg::as;
using pg::each;

struct Classifier::Table {
    PlannerInfo *root;
    RelOptInfo *rel;
    List *conditions;
    Bitmapset *columns; // as pull_varattnos() numbers them
    Oid relation;
    LOCKMODE lock;
    bool with_children;
    bool is_routed;
    bool is_routed_by_values;
    std::span<const Oid> partitions;
    List *groups;     // lists of conditions whose rows are estimated together
    List *predicates; // of partial indexes
};

namespace {

using Table = Classifier::Table;

Bitmapset *columns_of(const void *expression) {
    Bitmapset *columns = nullptr;
    pull_varattnos(pg::node(expression), 1, &columns);
    return columns;
}

int member_for(int column) {
    return column - FirstLowInvalidHeapAttributeNumber;
}

// As the planner starts on SELECT FROM the table.
void prepare_relation(const Probe &probe, Table &table) {
    Relation relation = relation_open(table.relation, NoLock);
    auto *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_RELATION;
    entry->relid = table.relation;
    entry->relkind = relation->rd_rel->relkind;
    entry->rellockmode = table.lock;
    entry->inh = table.with_children;
    // Then the estimators show statistics to leakproof operators only.
    if (relation->rd_rel->relrowsecurity)
        entry->securityQuals = pg::list_of(pg::list_of(makeBoolConst(true, false)));

    table.root = makeNode(PlannerInfo);
    table.root->parse = makeNode(Query);
    table.root->parse->commandType = CMD_SELECT;
    table.root->glob = makeNode(PlannerGlobal);
    table.root->query_level = 1;
    pg::set_only_relation(table.root->parse, entry);
    setup_simple_rel_arrays(table.root);
    table.rel = build_simple_rel(table.root, 1, nullptr);
    if (table.with_children)
        table.rel->tuples = std::max<double>(relation->rd_rel->reltuples, 0);

    // The bounds belong to the relation cache.
    if (PartitionDirectory directory = std::exchange(table.root->glob->partition_directory, nullptr)) {
        const PartitionDescData *partitions = PartitionDirectoryLookup(directory, relation);
        const bool is_needed = probe.is(Probe::Routed) && partitions->nparts > 0;
        if (is_needed)
            table.partitions = pg::copy_array(std::span(partitions->oids, partitions->nparts));
        table.rel->boundinfo =
            is_needed ? partition_bounds_copy(table.rel->boundinfo, RelationGetPartitionKey(relation)) : nullptr;
        DestroyPartitionDirectory(directory);
    }
    relation_close(relation, NoLock);
}

bool is_indexed(const Table &table, const Bitmapset *columns) {
    for (const auto *index : each<IndexOptInfo>(table.rel->indexlist))
        for (const int column : std::span(index->indexkeys, index->nkeycolumns))
            if (column == 0 || index->indpred != NIL || bms_is_member(member_for(column), columns))
                return true;
    return false;
}

// Whether the estimate for these conditions, which are on the same columns, can depend on the values.
bool estimate_varies(const Table &table, const List *group) {
    int member = 0;
    bool has_expression_statistics = table.rel->statlist != NIL;
    for (const auto *index : each<IndexOptInfo>(table.rel->indexlist))
        has_expression_statistics = has_expression_statistics || index->indexprs != NIL;
    bool is_equality = true;
    bool has_array = false; // its length counts
    for (Node *condition : each<Node>(group)) {
        is_equality = is_equality && equated_column(condition, true) != 0;
        has_array = has_array || IsA(condition, ScalarArrayOpExpr);
    }
    if (!bms_get_singleton_member(columns_of(group), &member) ||
        (!is_equality && (has_expression_statistics || has_array)))
        return true;

    bool varies = false;
    const auto column = static_cast<AttrNumber>(member + FirstLowInvalidHeapAttributeNumber);
    pg::with_statistics(table.relation, column, table.with_children, [&](HeapTuple row) {
        AttStatsSlot common_values;
        varies = !is_equality || get_attstatsslot(&common_values, row, STATISTIC_KIND_MCV, InvalidOid, 0);
    });
    return varies;
}

void choose_estimates(const Probe &probe, Table &table) {
    if (names_unique_key(table.rel, table.conditions))
        return;

    // Two bounds on one column make a range, whichever of them has the value.
    List *groups = NIL;
    for (Node *condition : each<Node>(table.conditions)) {
        int index = 0;
        while (index < list_length(groups) && !bms_equal(columns_of(list_nth(groups, index)), columns_of(condition)))
            ++index;
        if (index == list_length(groups))
            groups = lappend(groups, NIL);
        groups->elements[index].ptr_value = lappend(static_cast<List *>(list_nth(groups, index)), condition);
    }
    for (List *group : each<List>(groups))
        if (has_value(pg::node(group)) && (!probe.is(Probe::Alone) || is_indexed(table, columns_of(group))) &&
            estimate_varies(table, group))
            table.groups = lappend(table.groups, group);
    if (table.rel->statlist != NIL && list_length(groups) > 1)
        table.groups = lappend(table.groups, table.conditions);

    Bitmapset *parameterized = nullptr;
    for (Node *condition : each<Node>(table.conditions))
        if (pg::has_external_param(condition))
            pull_varattnos(condition, 1, &parameterized);
    for (const auto *index : each<IndexOptInfo>(table.rel->indexlist))
        if (bms_overlap(columns_of(index->indpred), parameterized))
            table.predicates = lappend(table.predicates, index->indpred);
}

bool has_parameter_on_key(const Table &table) {
    Bitmapset *key = nullptr;
    for (const List *expressions : std::span(table.rel->partexprs, table.rel->part_scheme->partnatts))
        pull_varattnos(pg::node(expressions), 1, &key);
    pull_varattnos(pg::node(table.rel->partition_qual), 1, &key); // the table may be a partition itself
    for (Node *condition : each<Node>(table.conditions))
        if (pg::has_external_param(condition) && bms_overlap(columns_of(condition), key))
            return true;
    return false;
}

List *bind_conditions(List *conditions, ParamListInfo values) {
    return as<List>(bind_expression(pg::node(conditions), values));
}

// The planner's functions work on copies, because they may leave pointers to short-lived memory behind.
Bitmapset *prune(const Table &table, ParamListInfo values) {
    RelOptInfo rel = *table.rel;
    rel.baserestrictinfo = bind_conditions(table.conditions, values);
    return prune_append_rel_partitions(&rel);
}

double estimate_rows(const Table &table, List *group, ParamListInfo values) {
    PlannerGlobal global = *table.root->glob;
    PlannerInfo root = *table.root;
    root.glob = &global;
    root.planner_cxt = CurrentMemoryContext;
    List *conditions = NIL;
    for (Node *condition : each<Node>(group))
        conditions = lappend(conditions, make_simple_restrictinfo(&root, as<Expr>(bind_expression(condition, values))));
    return table.rel->tuples * clauselist_selectivity(&root, conditions, 0, JOIN_INNER, nullptr);
}

int limit_class(Node *limit, ParamListInfo values) {
    // An integer literal is under a cast, which is not worth evaluating.
    if (IsA(limit, FuncExpr) && as<FuncExpr>(limit)->funcid == F_INT8_INT4)
        limit = static_cast<Node *>(linitial(as<FuncExpr>(limit)->args));
    const Node *bound = bind_expression(limit, values);
    if (!IsA(bound, Const) || as<Const>(bound)->constisnull)
        return -1;
    const Datum count = as<Const>(bound)->constvalue;
    return rules::row_class(as<Const>(bound)->consttype == INT4OID ? DatumGetInt32(count)
                                                                   : static_cast<double>(DatumGetInt64(count)));
}

} // namespace

std::uint64_t Variant::hash() const {
    rules::Hash hash;
    for (const std::uint64_t word : words)
        hash.add(word);
    return hash.value();
}

void Variant::keep_only_partitions() {
    words.truncate(
        std::remove_if(words.begin(), words.end(), [](std::uint64_t word) { return (word & partition_bit) == 0; }) -
        words.begin());
}

Classifier::Classifier(const List *probes)
    : limits_(limits_of(probes)), tables_(pg::make_array<Table>(list_length(relations_of(probes)))) {
    Table *next = tables_.data();
    for (List *tree : each<List>(relations_of(probes))) {
        const Probe probe(tree);
        Table &table = *next++;
        table.conditions = probe.conditions();
        table.columns = columns_of(table.conditions);
        table.relation = probe.relation();
        table.lock = probe.lock();
        table.with_children = probe.is(Probe::WithChildren);
        table.is_routed = probe.is(Probe::Routed);
        prepare_relation(probe, table);
        table.is_routed_by_values = table.is_routed && has_parameter_on_key(table);
        choose_estimates(probe, table);

        reads_relations_ =
            reads_relations_ || table.is_routed_by_values || table.groups != NIL || table.predicates != NIL;
    }
    statistics_stamp_ = statistics_stamp();
}

void Classifier::lock_indexes() const {
    for (const Table &table : tables_)
        if (table.groups != NIL && !table.with_children)
            for (const auto *index : each<IndexOptInfo>(table.rel->indexlist))
                LockRelationOid(index->indexoid, table.lock);
}

std::uint64_t Classifier::statistics_stamp() const {
    rules::Hash hash;
    for (const Table &table : tables_)
        for (const int member : pg::each_member(table.columns))
            hash.add(validity::statistics_stamp({table.relation,
                                                 static_cast<AttrNumber>(member + FirstLowInvalidHeapAttributeNumber),
                                                 table.with_children}));
    return hash.value();
}

bool Classifier::has_current_statistics() const {
    return statistics_stamp() == statistics_stamp_;
}

void Classifier::classify(ParamListInfo values, Variant &variant, bool only_partitions) const {
    // Each word says what it is about, so that a condition which stops mattering does not shift the others.
    std::uint64_t subject = 0;
    const auto add = [&](std::uint64_t value) {
        ++subject;
        if (value != 0)
            variant.words.add(subject << 32U | value);
    };

    for (Node *limit : each<Node>(limits_))
        add(static_cast<std::uint32_t>(limit_class(limit, values)));

    for (const Table &table : tables_) {
        subject = (subject | 0xFFFFU) + 1;
        if (table.is_routed_by_values) {
            ++subject;
            variant.route = rules::hash_of(variant.route);
            for (const int partition : pg::each_member(prune(table, values))) {
                variant.words.add(Variant::partition_bit | subject << 32U | table.partitions[partition]);
                variant.route = rules::hash_of(variant.route, table.partitions[partition]);
            }
        }
        if (only_partitions)
            continue;
        for (List *group : each<List>(table.groups))
            add(rules::row_class(estimate_rows(table, group, values)));
        for (List *predicate : each<List>(table.predicates))
            add(predicate_implied_by(predicate, bind_conditions(table.conditions, values), false) ? 1 : 0);
    }
}

bool Classifier::selects(ParamListInfo values, const List *partitions) const {
    int index = 0;
    return std::ranges::all_of(tables_, [&](const Table &table) {
        return !table.is_routed ||
               bms_equal(prune(table, values), static_cast<Bitmapset *>(list_nth(partitions, index++)));
    });
}

} // namespace plancache::statement
