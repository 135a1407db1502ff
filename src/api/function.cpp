#include "api/function.h"

#include "pg/compat.h"
#include "store/shared_memory.h"

namespace plancache::api {

void require_preload() {
    if (!store::is_attached())
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE), errmsg("pg_plancache is not preloaded"),
                errhint("Add pg_plancache to shared_preload_libraries and restart the server."));
}

Datum argument(FunctionCallInfo fcinfo, int index, const char *name) {
    require_preload();
    if (PG_ARGISNULL(index))
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s must not be null", name));
    return PG_GETARG_DATUM(index);
}

const char *text_argument(FunctionCallInfo fcinfo, int index, const char *name) {
    return TextDatumGetCString(argument(fcinfo, index, name));
}

void require_relation_owner(Oid relation) {
    const char *name = get_rel_name(relation);
    if (name == nullptr)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE), errmsg("relation with OID %u does not exist", relation));
    if (!pg::owns_relation(relation, GetUserId()))
        aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(get_rel_relkind(relation)), name);
}

bool may_see(Oid role) {
    return has_privs_of_role(GetUserId(), role) || has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS);
}

Cell Cell::name(const char *value) {
    Cell cell;
    if (value != nullptr) {
        cell.datum = DirectFunctionCall1(namein, CStringGetDatum(value));
        cell.is_null = false;
    }
    return cell;
}

Rows::Rows(FunctionCallInfo fcinfo) : result_(reinterpret_cast<ReturnSetInfo *>(fcinfo->resultinfo)) {
    require_preload();
    InitMaterializedSRF(fcinfo, 0);
}

void Rows::add(std::initializer_list<Cell> cells) {
    std::array<Datum, 48> values{};
    std::array<bool, values.size()> nulls{};
    if (cells.size() != static_cast<std::size_t>(result_->setDesc->natts) || cells.size() > values.size())
        elog(ERROR, "function is declared with the wrong number of columns");
    std::size_t column = 0;
    for (const Cell &cell : cells) {
        values[column] = cell.datum;
        nulls[column++] = cell.is_null;
    }
    tuplestore_putvalues(result_->setResult, result_->setDesc, values.data(), nulls.data());
}

} // namespace plancache::api
