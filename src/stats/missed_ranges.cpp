#include "stats/missed_ranges.h"

#include "pg/list.h"
#include "pg/nodes.h"
#include "rules/sampling.h"
#include "stats/planner_input.h"
#include "stats/samples.h"

namespace plancache::stats {
namespace {

// The column that the condition compares by <, <=, >= or >, or zero.
AttrNumber bounded_column(const RestrictInfo *condition) {
    if (!IsA(condition->clause, OpExpr))
        return InvalidAttrNumber;
    const auto *comparison = reinterpret_cast<const OpExpr *>(condition->clause);
    const RegProcedure estimator = get_oprrest(comparison->opno);
    if (estimator != F_SCALARLTSEL && estimator != F_SCALARLESEL && estimator != F_SCALARGTSEL &&
        estimator != F_SCALARGESEL)
        return InvalidAttrNumber;
    for (const Node *side : pg::each<Node>(comparison->args)) {
        if (IsA(side, RelabelType))
            side = pg::node(reinterpret_cast<const RelabelType *>(side)->arg);
        if (IsA(side, Var))
            return std::max<AttrNumber>(reinterpret_cast<const Var *>(side)->varattno, InvalidAttrNumber);
    }
    return InvalidAttrNumber;
}

// The planner reads the true extremes from such an index.
bool leads_an_index(const RelOptInfo *rel, AttrNumber column) {
    for (const auto *index : pg::each<IndexOptInfo>(rel->indexlist))
        if (index->relam == BTREE_AM_OID && index->indpred == NIL && index->indexkeys[0] == column)
            return true;
    return false;
}

// Zero unless a sample's histogram is in use.
double missed_share(const TableView &table, AttrNumber column) {
    const std::optional<Sample> sample = current_sample(table, {table.relation(), column, false});
    if (!sample || sample->statistics.empty() || sample->is_amendment)
        return 0;
    return rules::missed_range_share(sample->rows_sampled, static_cast<double>(sample->table_rows),
                                     table.progress(column).changes - sample->basis.changes);
}

double share_of_other_columns(PlannerInfo *root, const RelOptInfo *rel, AttrNumber column) {
    List *others = NIL;
    for (auto *condition : pg::each<RestrictInfo>(rel->baserestrictinfo))
        if (bounded_column(condition) != column)
            others = lappend(others, condition);
    return clauselist_selectivity(root, others, 0, JOIN_INNER, nullptr);
}

void raise_rows(RelOptInfo *rel, double rows) {
    if (rows <= rel->rows)
        return;
    for (const List *paths : {rel->pathlist, rel->partial_pathlist})
        for (auto *path : pg::each<Path>(paths))
            if (path->param_info == nullptr)
                path->rows = clamp_row_est(path->rows * rows / rel->rows);
    rel->rows = rows;
}

} // namespace

void allow_for_missed_ranges(PlannerInfo *root, RelOptInfo *rel, const RangeTblEntry *entry) {
    if (entry->rtekind != RTE_RELATION || entry->inh || rel->baserestrictinfo == NIL || may_stop_early(root) ||
        !may_have_samples(entry->relid) || !uses_samples() || IS_DUMMY_REL(rel))
        return;
    const std::optional<TableView> table = TableView::of(entry->relid);
    for (const auto *condition : pg::each<RestrictInfo>(rel->baserestrictinfo)) {
        const AttrNumber column = bounded_column(condition);
        if (!table || column == InvalidAttrNumber || condition->norm_selec < 0 || leads_an_index(rel, column))
            continue;
        if (const double share = missed_share(*table, column); condition->norm_selec < share)
            raise_rows(rel, clamp_row_est(rel->tuples * share * share_of_other_columns(root, rel, column)));
    }
}

} // namespace plancache::stats
