// How often a forced plan or a correction has not applied since the server started, and why.
#pragma once

#include "store/logs.h"

namespace plancache::history {

struct ForcingFailures {
    std::uint64_t name; // the handle of a forced plan, or else the plan's key
    std::uint64_t plan_key;
    store::Origin origin; // of the call whose text it has
    std::int64_t count;
    TimestampTz last_time;
    TimestampTz logged_at;
    bool is_mended; // the plan has been put back since, or is no longer forced
    store::FixedText<200> reason;
    store::FixedText<260> query;
};

void reserve_forcing_failures();

// Also writes to the server log: the first failure, and then one a minute at most if the reason has changed.
void note_forcing_failure(std::uint64_t name, std::uint64_t plan_key, store::Origin origin, const char *reason,
                          pg::Callback<std::string_view()> query);
void note_forcing_success(std::uint64_t name);
void forget_forcing_failures(Oid database); // InvalidOid is every database

pg::Vector<ForcingFailures> read_forcing_failures();

} // namespace plancache::history
