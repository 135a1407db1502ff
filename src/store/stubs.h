// Statements that have been seen once. They have memory of their own, so one-off statements never displace a plan.
#pragma once

#include "pg/callback.h"
#include "store/entry.h"

namespace plancache::store {

struct Stub {
    std::uint64_t statement;
    std::int64_t handle; // set by add_stub()
    std::uint64_t query_id;
    TimestampTz time;
    Origin origin;
    ObjectType type;
    bool parameterized;
    FixedText<260> text;
};

void reserve_stubs();

// Removes the statement's stub, and returns whether there was one.
bool take_stub(std::uint64_t statement);

void add_stub(const Stub &stub);

// Puts back the hash of a stub that was taken.
void keep_stub(std::uint64_t statement);

// Only the latest stubs can be looked at. Of the others, no more than a hash is left.
std::optional<Stub> find_stub(std::int64_t handle);
pg::Vector<Stub> list_stubs();

// Those that cannot be looked at go too.
void remove_stubs(pg::Callback<bool(const Stub &)> test);

} // namespace plancache::store
