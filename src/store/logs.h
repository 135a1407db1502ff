// Bounded records of what the cache did: recompilations, traced events, and statements that are not cached.
#pragma once

#include "pg/callback.h"
#include "pg/memory.h"
#include "pg/settings.h"
#include "store/reasons.h"
#include "store/text.h"

namespace plancache::store {

enum class ObjectType : std::uint8_t { Adhoc, Prepared, Proc, Trigger };
const char *name_of(ObjectType type);

enum class Event : std::uint8_t { CacheInsert, CacheHit, CacheMiss, CacheRemove, Recompile, AutoStats, Flush };
const char *name_of(Event event);

// Whose statement a record is about.
struct Origin {
    Oid database;
    Oid role;

    static Origin current() { return {MyDatabaseId, GetUserId()}; }
};

struct RecompilationRecord {
    TimestampTz time;
    int pid;
    Origin origin;
    std::int64_t handle; // 0 when no plan was stored
    ObjectType type;
    Reason reason;
    Oid routine;
    Oid relation;
    std::int64_t modifications;
    std::int64_t threshold;
    FixedText<NAMEDATALEN> column;
    FixedText<200> detail;
    FixedText<660> query;
};

struct EventRecord {
    TimestampTz time;
    int pid;
    Origin origin;
    Event event;
    std::int64_t handle;
    FixedText<340> query;
};

struct UncachedRecord {
    std::int64_t calls;
    std::int64_t planning_nanoseconds;
    Origin origin;
    Refusal refusal;
    FixedText<460> query;
};

// What each log may take.
std::size_t log_bytes();

void reserve_logs();

void log_recompilation(const Cause &cause, std::int64_t handle, ObjectType type, Oid routine, std::string_view query);

// Raises no error.
void record_event(Event event, std::int64_t handle, std::string_view query, Origin origin, int encoding);

inline void trace(Event event, std::int64_t handle, std::string_view query) {
    if (settings.trace)
        record_event(event, handle, query, Origin::current(), GetDatabaseEncoding());
}

// `text` is called only for a statement that has no record yet. The least called statement makes room.
void log_uncached(std::uint64_t family, Refusal refusal, std::int64_t planning_nanoseconds,
                  pg::Callback<std::string_view()> text);

// Copies, the oldest first.
pg::Vector<RecompilationRecord> read_recompilations();
pg::Vector<EventRecord> read_events();
pg::Vector<UncachedRecord> read_uncached();

void reset_logs();

} // namespace plancache::store
