// The functions that flush the cache, ask for recompilations, and manage guides and forced plans.

#include "api/visibility.h"
#include "history/corrections.h"
#include "history/forced_plans.h"
#include "history/history_file.h"
#include "pg/compat.h"
#include "statement/guides.h"
#include "store/admission_state.h"
#include "store/flush.h"

using namespace plancache;
using api::argument;
using api::text_argument;

namespace {

std::int64_t handle_argument(FunctionCallInfo fcinfo, int index) {
    return DatumGetInt64(argument(fcinfo, index, "plan_handle"));
}

[[noreturn]] void report_unknown(std::int64_t handle) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
            errmsg("no cached plan has the handle " INT64_FORMAT, static_cast<int64>(handle)),
            errhint("The plan may have been evicted or flushed. See plancache.cached_plans."));
    pg_unreachable();
}

void require_own_statement(store::Origin origin) {
    if (origin.database != MyDatabaseId)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the plan belongs to another database"));
    if (!api::may_see(origin.role))
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE), errmsg("permission denied for another role's plan"),
                errdetail("Only roles with privileges of the \"pg_read_all_stats\" role may use other roles' plans."));
}

const char *statement_of(std::int64_t handle) {
    if (const auto listing = store::find_handle(handle)) {
        require_own_statement(listing->description.origin);
        if (const store::Payload *payload = store::read_payload(*listing, store::Section::Text))
            return payload->text(store::Section::Text).data();
    } else if (const auto stub = store::find_stub(handle)) {
        require_own_statement(stub->origin);
        if (stub->text.may_be_cut())
            ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                    errmsg("the stub has only the beginning of its statement"),
                    errhint("Run the statement again, or give its text."));
        return stub->text.readable();
    }
    report_unknown(handle);
}

history::RecordCopy recorded_plan(FunctionCallInfo fcinfo) {
    const std::int64_t id = DatumGetInt64(argument(fcinfo, 0, "plan_id"));
    const std::optional<history::RecordCopy> record = history::copy_record_with_id(id);
    if (!record)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("the Query Store has no plan with the ID " INT64_FORMAT, static_cast<int64>(id)),
                errhint("See plancache.query_store_plan."));
    require_own_statement({record->plan.database, record->plan.role});
    return *record;
}

history::StoredPlan forceable_plan(const history::RecordCopy &record) {
    const std::optional<history::StoredPlan> plan = record.stored_plan();
    if (!plan)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("the Query Store has only the text of this plan"),
                errdetail("The plan was never cached, uses temporary objects, is too large, or held values that are "
                          "not written to disk."));
    if (const Cause broken = history::find_breakage(*plan).value_or(Cause{}))
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("cannot force a plan that is no longer possible: %s", broken.detail));
    return *plan;
}

void flush_traced(const store::Selection &selection) {
    store::flush(selection);
    store::reset_admission_state(); // every plan has to be stored again
    store::trace(store::Event::Flush, selection.handle.value_or(0), "");
}

} // namespace

PLANCACHE_FUNCTION(plancache_free_proc_cache) {
    api::require_preload();
    store::Selection selection;
    if (PG_NARGS() > 0) {
        const std::int64_t handle = handle_argument(fcinfo, 0);
        if (!store::find_handle(handle) && !store::find_stub(handle))
            report_unknown(handle);
        selection.handle = handle;
    }
    flush_traced(selection);
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_flush_database) {
    flush_traced({.database = get_database_oid(NameStr(*DatumGetName(argument(fcinfo, 0, "name"))), false)});
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_free_system_cache) {
    const char *name = text_argument(fcinfo, 0, "store");
    store::Selection selection;
    if (pg_strcasecmp(name, "SQL Plans") == 0)
        selection.in_routine = false;
    else if (pg_strcasecmp(name, "Object Plans") == 0)
        selection.in_routine = true;
    else if (pg_strcasecmp(name, "ALL") != 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unrecognized cache store: \"%s\"", name),
                errhint("The stores are \"SQL Plans\", \"Object Plans\" and \"ALL\"."));
    if (PG_NARGS() > 1)
        selection.role = get_role_oid(NameStr(*DatumGetName(argument(fcinfo, 1, "role"))), false);
    flush_traced(selection);
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_recompile) {
    const Oid relation = DatumGetObjectId(argument(fcinfo, 0, "relation"));
    api::require_relation_owner(relation);
    store::outdate_relation(relation);
    if (!RecoveryInProgress()) // for the plans that the server keeps and the cache does not
        CacheInvalidateRelcacheByRelid(relation);
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_recompile_routine) {
    const Oid routine = DatumGetObjectId(argument(fcinfo, 0, "routine"));
    const char *name = get_func_name(routine);
    if (name == nullptr)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION), errmsg("routine with OID %u does not exist", routine));
    if (!pg::owns_function(routine, GetUserId()))
        aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_ROUTINE, name);
    store::outdate_routine(routine);
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_create_plan_guide) {
    PreventCommandIfReadOnly("plancache.create_plan_guide()");
    statement::create_guide(text_argument(fcinfo, 0, "name"), text_argument(fcinfo, 1, "statement"),
                            text_argument(fcinfo, 2, "hints"));
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_create_plan_guide_from_handle) {
    PreventCommandIfReadOnly("plancache.create_plan_guide()");
    statement::create_guide(text_argument(fcinfo, 0, "name"), statement_of(handle_argument(fcinfo, 1)),
                            text_argument(fcinfo, 2, "hints"));
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_drop_plan_guide) {
    PreventCommandIfReadOnly("plancache.drop_plan_guide()");
    statement::drop_guide(text_argument(fcinfo, 0, "name"));
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_force_plan) {
    PreventCommandIfReadOnly("plancache.force_plan()");
    const std::int64_t handle = handle_argument(fcinfo, 0);
    const auto listing = store::find_handle(handle);
    if (!listing && store::find_stub(handle))
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE), errmsg("a stub has no plan to force"),
                errhint("Run the statement again."));
    if (!listing)
        report_unknown(handle);
    require_own_statement(listing->description.origin);
    history::force_plan(*listing);
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_unforce_plan) {
    PreventCommandIfReadOnly("plancache.unforce_plan()");
    const std::int64_t handle = handle_argument(fcinfo, 0);
    if (!history::unforce_plan(handle))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("no forced plan has the handle " INT64_FORMAT, static_cast<int64>(handle)),
                errhint("See plancache.forced_plans."));
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_query_store_force_plan) {
    const history::RecordCopy record = recorded_plan(fcinfo);
    const history::StoredPlan plan = forceable_plan(record);
    if (RecoveryInProgress()) {
        history::force_here(record.plan.key);
        history::flush_history();
    } else {
        PreventCommandIfReadOnly("plancache.query_store_force_plan()");
        history::force_plan(record, plan);
    }
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_query_store_unforce_plan) {
    const history::RecordCopy record = recorded_plan(fcinfo);
    const bool has_row = history::forced_handle(record.plan.key).has_value();
    if (has_row)
        PreventCommandIfReadOnly("plancache.query_store_unforce_plan()");
    for (auto handle = history::forced_handle(record.plan.key); handle && history::unforce_plan(*handle);)
        handle = history::forced_handle(record.plan.key);
    if (history::unforce_here(record.plan.key))
        history::flush_history();
    else if (!has_row)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("plan " INT64_FORMAT " is not forced", static_cast<int64>(record.plan.id)));
    PG_RETURN_VOID();
}

PLANCACHE_FUNCTION(plancache_query_store_clear) {
    api::require_preload();
    local::publish_usage();
    history::forget_history(InvalidOid);
    store::forget_records();
    history::flush_history();
    PG_RETURN_VOID();
}

// The executor trusts a stored plan, so not even pg_write_all_data may write one.
PLANCACHE_FUNCTION(plancache_refuse_stored_plan) {
    if (!superuser())
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("only a superuser may write to plancache.forced_entries"),
                errhint("Use plancache.force_plan()."));
    return Datum{0};
}
