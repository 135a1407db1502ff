// The functions behind the views of cached plans.

#include "api/visibility.h"
#include "local/copies.h"

namespace plancache::api {
namespace {

using store::Section;

Cell microseconds(std::int64_t nanoseconds) {
    return nanoseconds / 1000;
}

void add_entry(Rows &rows, const store::Listing &listing) {
    const store::Payload *payload = store::read_payload(listing, Section::Options);
    store::Entry *entry = listing.entry.get();
    if (payload == nullptr || entry == nullptr)
        return;
    SpinLockAcquire(&entry->usage_lock);
    const std::int64_t uses = entry->uses;
    const store::ExecutionTotals run = entry->executions;
    SpinLockRelease(&entry->usage_lock);

    const store::Description &plan = listing.description;
    const bool is_visible = may_see(plan.origin.role);
    const auto if_visible = [&](std::uint64_t hash) {
        return is_visible ? Cell::unless_zero(static_cast<std::int64_t>(hash)) : Cell();
    };
    rows.add({listing.handle,
              plan.origin.database,
              plan.origin.role,
              name_of(plan.type),
              "Compiled Plan",
              plan.routine,
              shown(*payload, plan),
              if_visible(plan.query_id),
              plan.parameterized,
              plan.key.generic,
              listing.variant_number,
              uses,
              1 + std::max(entry->copies.load(), 0),
              static_cast<std::int64_t>(listing.size),
              plan.original_cost,
              std::max(entry->current_cost.load(), 0),
              listing.generation,
              plan.compile_time,
              static_cast<double>(plan.planning_nanoseconds) / 1e6,
              is_visible ? store::readable_text(payload->text(Section::Options), plan.encoding) : nullptr,
              plan.key.cursor_options,
              entry->forced.load(),
              if_visible(plan.key.family),
              if_visible(plan.plan_shape),
              run.count,
              Cell::unless_zero(run.last_time),
              microseconds(run.nanoseconds),
              microseconds(run.last_nanoseconds),
              microseconds(run.least_nanoseconds),
              microseconds(run.most_nanoseconds),
              run.rows,
              run.logical_reads,
              run.physical_reads});
}

void add_stub(Rows &rows, const store::Stub &stub) {
    const Cell none;
    rows.add({stub.handle,
              stub.origin.database,
              stub.origin.role,
              name_of(stub.type),
              "Compiled Plan Stub",
              none,
              shown(stub.text, stub.origin),
              may_see(stub.origin.role) ? Cell::unless_zero(static_cast<std::int64_t>(stub.query_id)) : none,
              stub.parameterized,
              false,
              none,
              std::int64_t{1},
              1,
              static_cast<std::int64_t>(sizeof stub),
              0,
              0,
              1,
              stub.time,
              none,
              none,
              none,
              false,
              none,
              none,
              none,
              none,
              none,
              none,
              none,
              none,
              none,
              none,
              none});
}

// Keeps a walk over a large cache from piling up a copy of each entry.
template <typename Items, typename Visit>
void each_briefly(const Items &items, const Visit &visit) {
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache view");
    for (const auto &item : items) {
        CHECK_FOR_INTERRUPTS();
        pg::in_context(context, [&] { visit(item); });
        MemoryContextReset(context);
    }
    MemoryContextDelete(context);
}

// Nothing if the table is gone, or is locked against readers.
std::optional<std::int64_t> current_value(const validity::Watch &watch) {
    const Oid relation = watch.column.relation;
    if (!ConditionalLockRelationOid(relation, AccessShareLock))
        return std::nullopt;
    std::optional<std::int64_t> value;
    if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relation)) && watch.is_counted)
        if (const std::optional<stats::Gauge> gauge = stats::gauge(relation, watch.column.number))
            value = gauge->read();
    UnlockRelationOid(relation, AccessShareLock);
    return value;
}

void add_thresholds(Rows &rows, const store::Listing &listing) {
    const store::Origin origin = listing.description.origin;
    const store::Payload *payload = origin.database == MyDatabaseId && may_see(origin.role)
                                        ? store::read_payload(listing, Section::Watches)
                                        : nullptr;
    if (payload == nullptr)
        return;
    for (const validity::Watch &watch : payload->items<validity::Watch>(Section::Watches)) {
        const stats::Column &column = watch.column;
        const char *name =
            column.number != stats::row_count ? get_attname(column.relation, column.number, true) : nullptr;
        rows.add({listing.handle, column.relation, watch.cardinality, watch.threshold(), Cell::name(name),
                  watch.is_counted ? Cell(watch.snapshot) : Cell(), current_value(watch)});
    }
}

} // namespace
} // namespace plancache::api

using namespace plancache;

PLANCACHE_FUNCTION(plancache_entries_1_0) {
    api::Rows rows(fcinfo);
    local::publish_usage();
    if (PG_NARGS() == 0) {
        api::each_briefly(store::list_entries(), [&](const auto &listing) { api::add_entry(rows, listing); });
        api::each_briefly(store::list_stubs(), [&](const auto &stub) { api::add_stub(rows, stub); });
    } else if (const auto listing = store::find_handle(PG_GETARG_INT64(0))) {
        api::add_entry(rows, *listing);
    } else if (const auto stub = store::find_stub(PG_GETARG_INT64(0))) {
        api::add_stub(rows, *stub);
    }
    return 0;
}

// Other backends' contexts are only counted.
PLANCACHE_FUNCTION(plancache_contexts_1_1) {
    api::Rows rows(fcinfo);
    const auto listing = store::find_handle(PG_GETARG_INT64(0));
    const store::Entry *entry = listing ? listing->entry.get() : nullptr;
    if (entry == nullptr)
        return 0;
    constexpr const char *type = "Executable Plan";
    int others = entry->contexts.load();
    local::each_context_of(listing->entry, [&](const local::ContextSeat &seat) {
        rows.add({seat.uses, type, MyProcPid, static_cast<std::int64_t>(seat.context->bytes)});
        --others;
    });
    for (; others > 0; --others)
        rows.add({api::Cell(), type, api::Cell(), api::Cell()});
    return 0;
}

PLANCACHE_FUNCTION(plancache_thresholds_1_0) {
    api::Rows rows(fcinfo);
    api::each_briefly(store::list_entries(), [&](const auto &listing) { api::add_thresholds(rows, listing); });
    return 0;
}
