// Statements that have no plan yet: how often each has come, and the text of the latest. They have memory of their own,
// so one-off statements never displace a plan.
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

// Returns the recent calls under this name, with this one.
int count_call(std::uint64_t name);

// The name's stub goes too.
void forget_calls(std::uint64_t name);

// For a statement whose call has just been counted.
void add_stub(const Stub &stub);

// Only the latest stubs can be looked at. Of the others, no more than a count is left.
std::optional<Stub> find_stub(std::int64_t handle);
pg::Vector<Stub> list_stubs();

// Counts that belong to no stub go too.
void remove_stubs(pg::Callback<bool(const Stub &)> test);

} // namespace plancache::store
