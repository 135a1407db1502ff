// The function behind plancache.samples.

#include "stats/samples.h"
#include "api/function.h"
#include "pg/compat_stats.h"
#include "stats/counters.h"

namespace plancache::api {
namespace {

// As for pg_stats, because the size of a small table's sample is the number of its rows.
bool may_see_sample(const stats::Column &column) {
    const Oid role = GetUserId();
    if (has_privs_of_role(role, ROLE_PG_READ_ALL_STATS))
        return true;
    bool is_missing = false;
    return (pg_class_aclcheck_ext(column.relation, role, ACL_SELECT, &is_missing) == ACLCHECK_OK ||
            pg_attribute_aclcheck_ext(column.relation, column.number, role, ACL_SELECT, &is_missing) == ACLCHECK_OK) &&
           check_enable_rls(column.relation, InvalidOid, true) != RLS_ENABLED;
}

// The age of a sample is judged under a lock on its table. While that is not to be had, the sample is shown.
bool is_in_use(const stats::Sample &sample) {
    const stats::Column &column = sample.column;
    if (!ConditionalLockRelationOid(column.relation, AccessShareLock))
        return sample.definition == stats::definition_stamp(column);
    const std::optional<stats::TableView> table = stats::TableView::of(column.relation);
    const std::optional<stats::Sample> current = table ? stats::current_sample(*table, column) : std::nullopt;
    UnlockRelationOid(column.relation, AccessShareLock);
    return current && current->sampled_at == sample.sampled_at;
}

} // namespace

PLANCACHE_FUNCTION(plancache_samples_1_1) {
    Rows rows(fcinfo);
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache view");
    for (const stats::Sample &sample : stats::list_samples()) {
        CHECK_FOR_INTERRUPTS();
        const stats::Column &column = sample.column;
        pg::in_context(context, [&] {
            if (column.number != stats::row_count && sample.rows_sampled > 0 && may_see_sample(column) &&
                is_in_use(sample))
                if (const char *name = get_attname(column.relation, column.number, true))
                    rows.add({column.relation, Cell::name(name), sample.rows_sampled, sample.sampled_at});
        });
        MemoryContextReset(context);
    }
    MemoryContextDelete(context);
    return 0;
}

} // namespace plancache::api
