#include "stats/row_counts.h"

#include "pg/compat_stats.h"
#include "pg/list.h"
#include "stats/counters.h"

namespace plancache::stats {
namespace {

// DROP, TRUNCATE and DETACH count the rows of a table that the server does not read, and must work though its file is
// lost. Asking reopens the file, so a table that has been measured before is not asked about.
bool has_file(Relation relation) {
    SMgrRelation storage = RelationGetSmgr(relation);
    return storage->smgr_cached_nblocks[MAIN_FORKNUM] != InvalidBlockNumber || smgrexists(storage, MAIN_FORKNUM);
}

std::int64_t estimate_from_size(Relation relation) {
    if (!RELKIND_HAS_TABLE_AM(relation->rd_rel->relkind) || RELATION_IS_OTHER_TEMP(relation) ||
        (!RelationIsPermanent(relation) && RecoveryInProgress()) || !has_file(relation))
        return whole_rows(relation->rd_rel->reltuples);

    BlockNumber pages = 0;
    double rows = 0;
    double all_visible = 0;
    estimate_rel_size(relation, nullptr, &pages, &rows, &all_visible);
    if (relation->rd_rel->reltuples < 0 && pages > 0)
        rows *= std::min(static_cast<double>(RelationGetNumberOfBlocks(relation)) / pages, 1.0);
    return whole_rows(rows);
}

// Opens no partition: there may be thousands, of which the statement needs one.
std::int64_t sum_partitions(Oid parent) {
    std::int64_t sum = 0;
    List *members = find_all_inheritors(parent, NoLock, nullptr);
    for (const Oid member : pg::each_oid(members)) {
        const std::optional<FormData_pg_class> row = pg::class_row(member);
        if (!row || row->relkind != RELKIND_RELATION)
            continue;
        const TableCounters *counters = is_counting() ? find_table(MyDatabaseId, member) : nullptr;
        if (counters == nullptr)
            sum += whole_rows(row->reltuples);
        else if (counters->has_row_count)
            sum += counters->current_rows();
        else
            sum += std::max(counters->current_rows(), whole_rows(row->reltuples));
    }
    list_free(members);
    return sum;
}

} // namespace

std::int64_t estimate_rows(Oid relation) {
    const FormData_pg_class row = pg::class_row(relation).value_or(FormData_pg_class{});
    if (row.relkind == RELKIND_PARTITIONED_TABLE)
        return sum_partitions(relation);
    if (!ConditionalLockRelationOid(relation, AccessShareLock))
        return whole_rows(row.reltuples);

    std::int64_t rows = 0;
    if (Relation opened = try_relation_open(relation, NoLock)) {
        rows = estimate_from_size(opened);
        relation_close(opened, NoLock);
    }
    UnlockRelationOid(relation, AccessShareLock);
    return rows;
}

void calibrate_rows(const LocalTable &table, TableCounters &counters, std::int64_t found, std::int64_t arrived) {
    const std::int64_t counted = counters.rows - counters.uncommitted_rows + table.own_rows;
    const std::int64_t corrected =
        std::clamp(counted, std::min(found, found + arrived), std::max(found, found + arrived));
    counters.add_rows(corrected - counted);
    counters.has_row_count = true;
}

TableCounters *counters_with_rows(LocalTable &table) {
    TableCounters *counters = table.counters(Catalogs::Usable);
    if (counters != nullptr && !counters->has_row_count)
        counters->set_rows(estimate_rows(table.relation));
    return counters;
}

} // namespace plancache::stats
