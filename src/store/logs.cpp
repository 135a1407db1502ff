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
    static const std::size_t bytes =
        Log.bytes_within(std::min<std::size_t>(memory_limit() / 40, std::size_t{2} << 20U));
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

bool count_uncached(std::uint64_t family, Refusal refusal, Tally tally) {
    const std::uint64_t key = uncached_key(family, refusal);
    bool found = false;
    uncached.with_bucket(key, [&](auto &bucket) {
        for (std::size_t way = 0; way < bucket.keys.size() && !found; ++way) {
            found = bucket.keys[way] == key;
            if (found) {
                bucket.records[way].calls += tally.calls;
                bucket.records[way].planning_microseconds += tally.planning_microseconds;
            }
        }
    });
    return found;
}

void log_uncached(std::uint64_t family, Refusal refusal, Tally tally, std::string_view query) {
    const std::uint64_t key = uncached_key(family, refusal);
    UncachedRecord record{tally.calls, tally.planning_microseconds, Origin::current(), refusal, {}};
    record.query.assign(query);
    uncached.with_bucket(key, [&](auto &bucket) {
        // The least called statement makes room, unless another backend has just recorded this one.
        const auto worth = [&](std::size_t way) {
            return bucket.keys[way] == key ? -1 : bucket.keys[way] == 0 ? 0 : bucket.records[way].calls;
        };
        std::size_t least = 0;
        for (std::size_t way = 1; way < bucket.keys.size(); ++way)
            if (worth(way) < worth(least))
                least = way;
        if (bucket.keys[least] == key)
            record.calls += bucket.records[least].calls;
        bucket.keys[least] = key;
        bucket.records[least] = record;
    });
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
