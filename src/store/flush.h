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

// Exempts from eviction the entry with this handle and those that were made from its forced plan, or ends that. Raises
// no error.
void set_forced(std::int64_t handle, bool is_forced);

// A correction of this plan has begun or ended. Has its entries recompiled, and removes those that ran in its place.
// A `plan_key` of zero stands for all plans of the family.
void outdate_corrected(Oid database, std::uint64_t family, std::uint64_t plan_key, std::int64_t plan_id);

// The Query Store has been emptied. Has every entry recorded again as if it were new.
void forget_records();

// These raise no error.
void forget_objects(std::span<const Oid> objects); // relations and routines, sorted
void forget_backend();

} // namespace plancache::store
