#include "validity/observation.h"

#include "pg/advice.h"
#include "pg/catalog_rows.h"
#include "pg/compat_planner.h"
#include "pg/list.h"
#include "pg/nodes.h"
#include "stats/missed_ranges.h"
#include "stats/planner_input.h"

namespace plancache::validity {

Observation *current_observation = nullptr;
const Query *unassisted_query = nullptr;

namespace {

get_relation_stats_hook_type previous_relation_stats;
get_index_stats_hook_type previous_index_stats;
set_rel_pathlist_hook_type previous_paths;
needs_fmgr_hook_type previous_needs_fmgr;

// The planner may be in a short-lived context, as it is in the genetic optimizer and while inlining.
template <typename T>
[[gnu::noinline]] void remember(pg::Vector<T> &items, const T &item) {
    if (!items.contains(item))
        pg::in_context(current_observation->context, [&] { items.add(item); });
}

// A function that the planner evaluates may build an index or cluster a table. Those commands ask parts of the planner
// about a Query that they make up, without a join tree, and their state is gone when the planning ends.
Observation *observation_of(const PlannerInfo *root) {
    return current_observation != nullptr && root->parse->jointree != nullptr ? current_observation : nullptr;
}

// The arms of a UNION ALL are members of an append relation too, but their parent is no table.
// A finished planning has renumbered these links, so they can be followed only now.
Index named_table(const PlannerInfo *root, Index index) {
    while (root->append_rel_array != nullptr && root->append_rel_array[index] != nullptr &&
           OidIsValid(root->append_rel_array[index]->parent_reloid))
        index = root->append_rel_array[index]->parent_relid;
    return index;
}

[[gnu::noinline]] void observe_relation(PlannerInfo *root, Oid relation, bool with_children, RelOptInfo *rel) {
    Observation *observation = current_observation;
    const LOCKMODE lock = root->simple_rte_array[rel->relid]->rellockmode;
    const Index named = named_table(root, rel->relid);
    const ObservedRelation observed{relation, lock, with_children, named != rel->relid, root, rel->relid, named};
    pg::in_context(observation->context, [&] { observation->relations.add(observed); });
    for (const auto *index : pg::each<IndexOptInfo>(rel->indexlist))
        observation->saw_hypothetical_index |= index->hypothetical;
    observation->was_advised = pg::is_advised(root->glob);
    if (observation->on_relation != nullptr)
        observation->on_relation(observation->relation_argument, observed, rel);
}

[[gnu::hot]] void on_relation_info(PlannerInfo *root, Oid relation, bool with_children, RelOptInfo *rel) {
    if (!with_children && root->parse != unassisted_query)
        stats::supply_row_count(relation, rel);
    if (observation_of(root) != nullptr)
        observe_relation(root, relation, with_children, rel);
}

[[gnu::hot]] bool on_relation_stats(PlannerInfo *root, RangeTblEntry *entry, AttrNumber column,
                                    VariableStatData *data) {
    const bool is_table_column = entry->rtekind == RTE_RELATION && column > 0;
    // Another extension that supplies statistics has been told to by somebody, and so comes first.
    const bool is_supplied = previous_relation_stats != nullptr && previous_relation_stats(root, entry, column, data);
    if (!is_table_column || root->parse == unassisted_query)
        return is_supplied;
    Observation *observation = observation_of(root);
    if (observation == nullptr)
        return is_supplied || stats::supply_statistics(root, entry, column, data);

    const std::pair<const PlannerInfo *, stats::Column> question{root, {entry->relid, column, entry->inh}};
    if (question == observation->last_left_to_catalog)
        return is_supplied;
    remember(observation->columns, question.second);
    if (is_supplied || stats::supply_statistics(root, entry, column, data))
        return true;
    observation->last_left_to_catalog = question;
    return false;
}

[[gnu::hot]] void on_paths(PlannerInfo *root, RelOptInfo *rel, Index position, RangeTblEntry *entry) {
    if (current_observation != nullptr && current_observation->on_paths != nullptr)
        current_observation->on_paths(current_observation->paths_argument, root, rel);
    if (root->parse != unassisted_query)
        stats::allow_for_missed_ranges(root, rel, entry);
    if (previous_paths != nullptr)
        previous_paths(root, rel, position, entry);
}

// The statistics of an index expression age with the columns that it is computed from.
void remember_expression_columns(Oid index_id) {
    Relation index = RelationIdGetRelation(index_id);
    if (index == nullptr)
        return;
    Bitmapset *columns = nullptr;
    pull_varattnos(pg::node(index->rd_indexprs != NIL ? index->rd_indexprs : RelationGetIndexExpressions(index)), 1,
                   &columns);
    for (const int member : pg::each_member(columns))
        if (const auto column = static_cast<AttrNumber>(member + FirstLowInvalidHeapAttributeNumber); column > 0)
            remember(current_observation->columns, {index->rd_index->indrelid, column, false});
    bms_free(columns);
    RelationClose(index);
}

bool on_index_stats(PlannerInfo *root, Oid index, AttrNumber column, VariableStatData *data) {
    if (observation_of(root) != nullptr && !current_observation->saw_hypothetical_index)
        remember_expression_columns(index);
    return previous_index_stats != nullptr && previous_index_stats(root, index, column, data);
}

bool is_thorough() {
    return current_observation != nullptr && current_observation->thorough;
}

[[gnu::noinline]] void note_examination(Oid function) {
    remember(current_observation->examined_functions, function);
    bool returns_set = false;
    pg::with_row(PROCOID, function, [&](HeapTuple row) { returns_set = pg::form_of<FormData_pg_proc>(row).proretset; });
    if (returns_set)
        pg::in_context(current_observation->context,
                       [&] { current_observation->examined_set_functions.add(function); });
}

// The planner asks this just before it inlines a function.
bool on_needs_fmgr(Oid function) {
    if (is_thorough())
        note_examination(function);
    return previous_needs_fmgr != nullptr && previous_needs_fmgr(function);
}

} // namespace

void note_function_run(Oid function) {
    if (!is_thorough())
        return;
    Observation &observation = *current_observation;
    const pg::Vector<Oid> &functions = observation.executed_functions;
    const auto position = static_cast<std::size_t>(std::ranges::find(functions, function) - functions.begin());
    if (position == observation.function_runs.size())
        pg::in_context(observation.context, [&] { observation.function_runs.add(0); });
    ++observation.function_runs[position];
    remember(observation.executed_functions, function);
}

void install_observer() {
    pg::install_relation_hook<on_relation_info>();
    previous_relation_stats = std::exchange(get_relation_stats_hook, on_relation_stats);
    previous_index_stats = std::exchange(get_index_stats_hook, on_index_stats);
    previous_paths = std::exchange(set_rel_pathlist_hook, on_paths);
    previous_needs_fmgr = std::exchange(needs_fmgr_hook, on_needs_fmgr);
}

} // namespace plancache::validity
