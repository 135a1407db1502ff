// The formulas, as SQL functions.

#include "api/function.h"
#include "pg/settings.h"
#include "rules/ticks.h"

using namespace plancache;

namespace {

std::int64_t amount(FunctionCallInfo fcinfo, const char *name) {
    api::require_preload();
    if (PG_GETARG_INT64(0) < 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s must not be negative", name));
    return PG_GETARG_INT64(0);
}

rules::TableKind table_kind(std::string_view name) {
    if (name == "permanent")
        return rules::TableKind::Permanent;
    if (name == "temporary")
        return rules::TableKind::Temporary;
    if (name != "table_variable")
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("unrecognized kind of table: \"%s\"", name.data()),
                errhint("The kinds are \"permanent\", \"temporary\" and \"table_variable\"."));
    return rules::TableKind::TableVariable;
}

} // namespace

PLANCACHE_FUNCTION(plancache_recompile_threshold) {
    const std::int64_t rows = amount(fcinfo, "rows");
    const auto threshold =
        rules::recompile_threshold(rows, table_kind(TextDatumGetCString(PG_GETARG_DATUM(1))), settings.threshold.get());
    if (!threshold)
        PG_RETURN_NULL();
    PG_RETURN_INT64(*threshold);
}

PLANCACHE_FUNCTION(plancache_pressure_limit) {
    PG_RETURN_INT64(rules::pressure_limit(amount(fcinfo, "bytes")));
}
