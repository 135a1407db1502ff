// Statements that have been seen once. Their table has a fixed size, so one-off statements never displace a plan.
#pragma once

#include "store/entry.h"

namespace plancache::store {

struct Stub {
    std::uint64_t statement;
    std::int64_t handle;
    std::uint64_t query_id;
    TimestampTz time;
    Origin origin;
    int backend;   // of a tombstone for a temporary table
    Reason reason; // if any, the stub is a tombstone: all that is left of a plan on a dropped relation
    ObjectType type;
    bool parameterized;
    FixedText<260> text;
};

void reserve_stubs();

struct Sighting {
    bool seen_before = false;
    Cause cause; // from a tombstone
};

// Removes the statement's stub, and any tombstone for its text.
Sighting take_stub(const Key &key);

void add_stub(std::uint64_t family, const Stub &stub);

// Without tombstones.
std::optional<Stub> find_stub(std::int64_t handle);
pg::Vector<Stub> list_stubs();

std::int64_t remove_stubs(bool (*test)(const Stub &, const void *), const void *argument);

} // namespace plancache::store
