// SQL functions about tables: their options and their modification counters.
#include "api/function.h"
#include "pg/catalog_rows.h"
#include "stats/counters.h"
#include "stats/shared_counters.h"
#include "stats/table_options.h"

namespace plancache::api {
namespace {

void require_options_allowed(Oid relation) {
    require_relation_owner(relation);
    if (!stats::is_tracked_kind(relation))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("cannot set table options on relation \"%s\"", get_rel_name(relation)),
                errdetail("Only tables and materialized views have them, and system catalogs do not."));
    if (isOtherTempNamespace(get_rel_namespace(relation)))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot set table options on temporary tables of other sessions"));
}

bool has_any_privilege(Oid relation) {
    bool is_missing = false;
    constexpr AclMode on_columns = ACL_ALL_RIGHTS_COLUMN;
    return pg_class_aclcheck_ext(relation, GetUserId(), ACL_ALL_RIGHTS_RELATION, &is_missing) == ACLCHECK_OK ||
           (!is_missing && pg_attribute_aclcheck_all(relation, GetUserId(), on_columns, ACLMASK_ANY) == ACLCHECK_OK);
}

// Takes no lock on the table, and so shows nothing of one that has been dropped or is not yet committed.
void add_columns(Rows &rows, const stats::SavedTable &table, std::span<const stats::SavedColumn> updated) {
    const std::optional<FormData_pg_class> row = pg::class_row(table.relation);
    if (!row)
        return;
    const auto updates = pg::make_array<std::int64_t>(row->relnatts);
    for (const stats::SavedColumn &column : updated)
        if (column.number <= row->relnatts)
            updates[column.number - 1] = column.updates;

    pg::each_column(table.relation, [&](const FormData_pg_attribute &column) {
        if (column.attisdropped || column.attnum > row->relnatts)
            return;
        Cell name;
        name.datum = NameGetDatum(&column.attname);
        name.is_null = false;
        rows.add({table.relation, name, table.changes + updates[column.attnum - 1]});
    });
    pfree(updates.data());
}

} // namespace

PLANCACHE_FUNCTION(plancache_set_table_option) {
    const Oid relation = DatumGetObjectId(argument(fcinfo, 0, "relation"));
    const char *option = text_argument(fcinfo, 1, "option");
    const bool enabled = DatumGetBool(argument(fcinfo, 2, "enabled"));

    // Checked before the lock so that only the owner can take it, and after it because the table may have changed.
    require_options_allowed(relation);
    LockRelationOid(relation, ShareUpdateExclusiveLock);
    require_options_allowed(relation);
    stats::set_table_option(relation, option, enabled);
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_column_modifications) {
    Rows rows(fcinfo);
    const bool sees_all = has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS);
    const stats::SavedCounters copy = stats::copy_counters(MyDatabaseId);
    std::span<const stats::SavedColumn> rest = copy.columns.span();
    for (const stats::SavedTable &table : copy.tables) {
        CHECK_FOR_INTERRUPTS();
        if (sees_all || has_any_privilege(table.relation))
            add_columns(rows, table, rest.first(table.column_count));
        rest = rest.subspan(table.column_count);
    }
    return 0;
}

// Works without the preload, so that a dump can be restored anywhere.
PLANCACHE_FUNCTION(plancache_table_changed) {
    if (!CALLED_AS_TRIGGER(fcinfo))
        ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
                errmsg("function \"table_changed\" must be called as a trigger"));
    CacheInvalidateRelcache(reinterpret_cast<TriggerData *>(fcinfo->context)->tg_relation);
    return Datum{0};
}

} // namespace plancache::api
