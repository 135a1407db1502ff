// Declining work that does not pay. Storing a plan costs several times as much as making it, and so can loading one.
#pragma once

#include "pg/settings.h"
#include "store/entry.h"

namespace plancache::cache {

// Other settings ask for reuse whatever it costs.
inline bool is_thrifty() {
    return settings.parameterization == Parameterization::Auto && settings.optimize_for_adhoc &&
           !settings.debug_round_trip;
}

// While the budget lasts, everything is worth it. After that, only what this backend is asked for again and again.
// `name` stands for the statement, or for its variant.
bool is_worth_storing(std::uint64_t name);

// Refusal::None, or why not. A copy also has to be expected to stay until it has paid for itself.
Refusal judge_loading(const store::Listing &listing, std::uint64_t name);

inline bool is_for_thrift(Refusal refusal) {
    return refusal == Refusal::CacheChurning || refusal == Refusal::LocalMemoryFull;
}

// How many calls one record of the refusal stands for, or zero to make none. Refusals for thrift come in floods.
int calls_to_record(Refusal refusal);

} // namespace plancache::cache
