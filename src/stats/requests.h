// The bounded queue of tables for the worker to analyze, and the worker's ration of time.
//
// A request only names the table; its columns are those with ColumnCounter::is_wanted. One that is lost is made again
// by the next compilation after TableCounters::ask_after.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

struct Request {
    Oid database;
    Oid relation;
    std::int64_t due_at; // monotonic time
    std::uint8_t postponements;
    bool is_traced; // plancache.trace was on where it was made
};

void reserve_requests();

// Asks for a table of this database, unless the queue is full.
void request_analysis(Oid relation);

// Has the table's next request wait four times as long as the worker held its lock, because autovacuum passes over a
// table that is locked. After several analyses in quick succession, it waits for at least a second.
void note_served(Oid relation, std::int64_t locked_nanoseconds);

// Puts back a request whose table was locked or wanted by someone else, for a little later each time, and in the end
// drops it.
void postpone(Request request);

// Removes the oldest request for this database that is due.
std::optional<Request> take_request();

// How many requests have ever been taken.
std::uint64_t requests_taken();

// The database of the oldest request that is due, or InvalidOid.
Oid next_database();

// Raises no error.
void drop_requests(Oid database);

// The latch to set when a request arrives, or null.
void set_launcher_latch(Latch *latch);

// The process ID of the worker, or zero.
void set_worker_pid(int pid);

// For DROP DATABASE, which has the database locked, so that a worker in it is on its way out. Until it is gone, the
// option FORCE would fail for an owner who may not signal it.
void wait_for_worker_to_leave(Oid database);

// Workers may use 2% of one processor, and save up a quarter of a second.
void charge_worker_time(std::int64_t nanoseconds);
bool has_worker_time();

} // namespace plancache::stats
