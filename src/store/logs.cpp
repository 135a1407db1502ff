#include "store/logs.h"

#include "rules/hash.h"
#include "store/metrics.h"
#include "store/ring.h"
#include "store/slot_table.h"

namespace plancache::store {
namespace {

Ring<RecompilationRecord> recompilations;
Ring<EventRecord> events;
SlotTable<UncachedRecord> uncached;

template <auto &Log>
void reserve_log(const char *name) {
    static const std::size_t bytes = Log.bytes_within(log_bytes());
    reserve_region(name, bytes, [](void *region, bool is_new) { Log.attach(region, bytes, is_new); });
}

void write_to_server_log(const RecompilationRecord &record, const Cause &cause, std::string_view query) {
    StringInfoData detail;
    initStringInfo(&detail);
    appendStringInfo(&detail, "Reason code %d, plan handle " INT64_FORMAT, static_cast<int>(cause.reason),
                     static_cast<int64>(record.handle));
    if (const char *routine = OidIsValid(record.routine) ? get_func_name(record.routine) : nullptr)
        appendStringInfo(&detail, ", routine \"%s\"", routine);
    if (const char *relation = OidIsValid(cause.relation) ? get_rel_name(cause.relation) : nullptr)
        appendStringInfo(&detail, ", relation \"%s\"", relation);
    if (!record.column.empty())
        appendStringInfo(&detail, ", column \"%s\"", record.column.readable());
    if (cause.threshold >= 0)
        appendStringInfo(&detail, ", " INT64_FORMAT " modifications, threshold " INT64_FORMAT,
                         static_cast<int64>(cause.modifications), static_cast<int64>(cause.threshold));
    if (cause.detail != nullptr)
        appendStringInfo(&detail, ": %s", cause.detail);
    // Not for the client: the statement may be in another role's function.
    ereport(LOG_SERVER_ONLY,
            errmsg("recompiled (%s): %.*s", name_of(cause.reason), static_cast<int>(query.size()), query.data()),
            errdetail_internal("%s.", detail.data), errhidestmt(true));
}

// Each role has a record of its own, because it cannot read another's.
std::uint64_t uncached_key(std::uint64_t family, Refusal refusal) {
    return rules::hash_of(family, refusal, GetUserId());
}

} // namespace

const char *name_of(ObjectType type) {
    constexpr std::array names{"Adhoc", "Prepared", "Proc", "Trigger"};
    return names[static_cast<std::size_t>(type)];
}

const char *name_of(Event event) {
    constexpr std::array names{"CacheInsert", "CacheHit",  "CacheMiss", "CacheRemove",
                               "Recompile",   "AutoStats", "Flush"};
    return names[static_cast<std::size_t>(event)];
}

std::size_t log_bytes() {
    return std::min<std::size_t>(memory_limit() / 40, std::size_t{2} << 20U);
}

void reserve_logs() {
    reserve_log<recompilations>("pg_plancache recompilations");
    reserve_log<events>("pg_plancache events");
    reserve_log<uncached>("pg_plancache uncached");
}

void log_recompilation(const Cause &cause, std::int64_t handle, ObjectType type, Oid routine, std::string_view query) {
    RecompilationRecord record{GetCurrentTimestamp(),
                               MyProcPid,
                               Origin::current(),
                               handle,
                               type,
                               cause.reason,
                               routine,
                               cause.relation,
                               cause.modifications,
                               cause.threshold,
                               {},
                               {},
                               {}};
    if (const char *column = cause.column > 0 ? get_attname(cause.relation, cause.column, true) : nullptr)
        record.column.assign(column);
    if (cause.detail != nullptr)
        record.detail.assign(cause.detail);
    record.query.assign(query);

    recompilations.add(record);
    count(Metric::Recompilations);
    trace(Event::Recompile, handle, query);
    if (settings.log_recompiles)
        write_to_server_log(record, cause, query);
}

[[gnu::cold, gnu::noinline]] void record_event(Event event, std::int64_t handle, std::string_view query, Origin origin,
                                               int encoding) {
    EventRecord record{GetCurrentTimestamp(), MyProcPid, origin, event, handle, {}};
    record.query.assign(query, encoding);
    events.add(record);
}

void log_uncached(std::uint64_t family, Refusal refusal, std::int64_t planning_nanoseconds,
                  pg::Callback<std::string_view()> text) {
    const std::uint64_t key = uncached_key(family, refusal);
    const auto count_call = [&](UncachedRecord &record) {
        ++record.calls;
        record.planning_nanoseconds += planning_nanoseconds;
    };
    if (uncached.update(key, count_call))
        return;
    UncachedRecord fresh{0, 0, Origin::current(), refusal, {}};
    fresh.query.assign(text());
    uncached.insert(key, fresh, count_call, [](const UncachedRecord &record) { return record.calls; });
}

pg::Vector<RecompilationRecord> read_recompilations() {
    return recompilations.read();
}

pg::Vector<EventRecord> read_events() {
    return events.read();
}

pg::Vector<UncachedRecord> read_uncached() {
    pg::Vector<UncachedRecord> copies;
    uncached.each([&](const UncachedRecord &record) { copies.add(record); });
    return copies;
}

void reset_logs() {
    recompilations.clear();
    events.clear();
    uncached.remove_if([](const UncachedRecord &) { return true; });
}

} // namespace plancache::store
