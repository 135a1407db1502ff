// Removing entries, or marking them for recompilation, on request and when what they belong to is dropped.
#pragma once

#include "store/entry.h"

namespace plancache::store {

// What is left unset matches everything.
struct Selection {
    std::optional<std::int64_t> handle;
    Oid database = InvalidOid;
    Oid role = InvalidOid;
    std::optional<bool> in_routine;
};

// Removes entries and stubs, and has every backend drop what it made from them. Running statements keep their plans.
void flush(const Selection &selection);

// Grows with each flush, and each request to recompile. A plan that the server keeps outlives the eviction of its
// entry, but not a later flush.
std::uint64_t flush_count();

// Has the current database's entries for a relation or a routine recompiled before their next use.
void outdate_relation(Oid relation);
void outdate_routine(Oid routine);
void outdate_entry(EntryRef entry, Reason reason);

// These raise no error.
void forget_objects(std::span<const Oid> objects); // relations and routines, sorted
void forget_backend();

} // namespace plancache::store
