#include "stats/planner_input.h"

#include "pg/catalog_rows.h"
#include "pg/list.h"
#include "pg/privileges.h"
#include "rules/sampling.h"
#include "stats/amendments.h"
#include "stats/counters.h"
#include "stats/samples.h"
#include "stats/table_options.h"

namespace plancache::stats {
namespace {

// A copy of the sample's row, or null.
HeapTuple row_of(const Sample *sample) {
    if (sample == nullptr || sample->statistics.empty())
        return nullptr;
    HeapTupleData row{};
    row.t_len = static_cast<uint32>(sample->statistics.size());
    row.t_data = reinterpret_cast<HeapTupleHeader>(const_cast<char *>(sample->statistics.data()));
    return heap_copytuple(&row);
}

// Tells without unpacking the row that a column has too many values for a list of them all.
bool may_list_all_values(HeapTuple row) {
    const auto &form = pg::form_of<FormData_pg_statistic>(row);
    const std::span kinds(&form.stakind1, STATISTIC_NUM_SLOTS);
    return form.stadistinct >= 0 && std::ranges::count(kinds, STATISTIC_KIND_HISTOGRAM) == 0;
}

// A copy of `row` by which a value that it does not list is rare and not absent. Null if it is so already.
HeapTuple with_room_for_unseen(HeapTuple row, const TableView &table, const Column &column, std::int64_t changes) {
    if (!may_list_all_values(row))
        return nullptr;
    const auto table_rows = static_cast<double>(table.progress(row_count).rows);
    const double rows = rules::unseen_rows(changes, table_rows);
    if (rows <= 1 || !table.allows_statistics())
        return nullptr;
    pg::ColumnStatistics statistics = pg::ColumnStatistics::from_row(row);
    return leave_room_for_unseen(statistics, rows / table_rows)
               ? statistics.to_row(column.relation, column.number, column.inherited)
               : nullptr;
}

// Null if the row in pg_statistic is as good.
HeapTuple best_row(const PlannerInfo *root, const TableView &table, const Column &column) {
    const std::optional<Sample> sample = current_sample(table, column);
    HeapTuple sampled = sample && !(sample->is_amendment && may_stop_early(root)) ? row_of(&*sample) : nullptr;
    const std::int64_t changes = sample && sampled != nullptr && !sample->is_amendment
                                     ? table.progress(column.number).changes - sample->basis.changes
                                     : table.changes_since_analyze(column.number);
    if (sample)
        pfree(const_cast<char *>(sample->statistics.data()));
    if (changes <= 1)
        return sampled;

    HeapTuple amended = nullptr;
    const auto amend = [&](HeapTuple row) { amended = with_room_for_unseen(row, table, column, changes); };
    if (sampled != nullptr)
        amend(sampled);
    else
        pg::with_statistics(column.relation, column.number, column.inherited, amend);
    return amended != nullptr ? amended : sampled;
}

// The planner multiplies a table's pages by the rows that ANALYZE found on each. If that was one nearly empty page, it
// takes a table that has grown since to be almost as empty, and goes on scanning it. The counters know better.
std::optional<std::int64_t> rows_of_outgrown_page(Oid relation, const RelOptInfo *rel) {
    if (rel->pages <= 1 || !rules::may_be_from_empty_page(rel->tuples, rel->pages) ||
        pg::class_row(relation).value_or(FormData_pg_class{}).relpages != 1)
        return std::nullopt;
    const std::optional<TableView> table = TableView::of(relation);
    const TableOptions options = table ? table_options(relation) : TableOptions{};
    if (!table || table->counters() == nullptr || options.table_variable || options.read_only ||
        (options.has_auto_stats && !options.auto_stats))
        return std::nullopt;
    const Progress now = table->progress(row_count);
    const bool is_outgrown =
        rules::is_far_more(now.rows, rel->tuples) && table->is_old(table->progress_at_analyze(row_count), now);
    return is_outgrown ? std::optional(now.rows) : std::nullopt;
}

std::optional<std::int64_t> rows_by_sample(Oid relation, const RelOptInfo *rel) {
    const std::optional<TableView> table = may_have_samples(relation) ? TableView::of(relation) : std::nullopt;
    const std::optional<Sample> sample = table ? current_sample(*table, {relation, row_count, false}) : std::nullopt;
    if (!table || !sample)
        return std::nullopt;
    const Progress now = table->progress(row_count);
    if (!rules::changes_explain_growth(sample->table_pages, static_cast<double>(sample->table_rows),
                                       now.changes - sample->basis.changes, rel->pages))
        return std::nullopt;
    return sample->table_rows + now.rows - sample->basis.rows;
}

} // namespace

bool supply_statistics(PlannerInfo *root, const RangeTblEntry *entry, AttrNumber column, VariableStatData *data) {
    const std::optional<TableView> table = uses_samples() ? TableView::of(entry->relid) : std::nullopt;
    HeapTuple row = table ? best_row(root, *table, {entry->relid, column, entry->inh}) : nullptr;
    if (row == nullptr)
        return false;
    data->statsTuple = row;
    data->freefunc = heap_freetuple;
    data->acl_ok = pg::may_read_all_rows(root, entry, column);
    return true;
}

void supply_row_count(Oid relation, RelOptInfo *rel) {
    if (!uses_samples())
        return;
    std::optional<std::int64_t> rows = rows_by_sample(relation, rel);
    if (!rows)
        rows = rows_of_outgrown_page(relation, rel);
    if (!rows)
        return;
    rel->tuples = static_cast<double>(std::max<std::int64_t>(*rows, 1));
    for (auto *index : pg::each<IndexOptInfo>(rel->indexlist))
        index->tuples = index->indpred == NIL ? rel->tuples : std::min(index->tuples, rel->tuples);
}

std::optional<pg::ColumnStatistics> read_statistics(const Column &column, const Sample *sample) {
    HeapTuple row = row_of(sample);
    if (row == nullptr)
        pg::with_statistics(column.relation, column.number, column.inherited,
                            [&](HeapTuple cached) { row = heap_copytuple(cached); });
    return row != nullptr ? std::optional(pg::ColumnStatistics::from_row(row)) : std::nullopt;
}

} // namespace plancache::stats
