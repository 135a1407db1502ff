// Declining work that does not pay. Storing a plan costs several times as much as making it, and so can loading one.
#pragma once

#include "pg/settings.h"
#include "statement/identity.h"
#include "stats/sampler.h"

namespace plancache::cache {

// Other settings ask for reuse whatever it costs.
inline bool is_thrifty() {
    return settings.parameterization == Parameterization::Auto && settings.optimize_for_adhoc &&
           !settings.debug_round_trip;
}

// While the server's account lasts, everything is worth it. After that, only what this backend is asked for again and
// again. Nothing is while the statement's own account is empty.
bool is_worth_storing(const statement::Identity &identity, std::uint64_t variant);
void note_storing(const statement::Identity &identity, bool is_recompilation, std::int64_t nanoseconds);

// Refusal::None, or why not. A copy also has to be expected to stay until it has paid for itself.
Refusal judge_loading_statement(const statement::Identity &identity, const store::Listing &listing);
void note_loading(const statement::Identity &identity, const store::Listing &listing, std::int64_t nanoseconds);

// One more variant of a loaded statement costs about as much as planning it, so no account pays for that.
Refusal judge_loading_variant(const statement::Identity &identity, const store::Listing &listing,
                              std::uint64_t variant);

// Whether storing or loading was declined again, and so will soon be allowed.
bool is_becoming_popular(const statement::Identity &identity, std::uint64_t variant);

// Sampling is worth it unless many samples have left this statement's plan as it was, for tables of these sizes.
std::uint64_t sampling_account(const store::Key &key, std::span<const stats::SampleOrder> orders);
bool is_worth_sampling(std::uint64_t account);
void note_sampling(std::uint64_t account, bool has_changed_plan, std::int64_t nanoseconds);

inline bool is_for_thrift(Refusal refusal) {
    return refusal == Refusal::CacheChurning || refusal == Refusal::LocalMemoryFull;
}

// How many calls one record of the refusal stands for, or zero to make none. Refusals for thrift come in floods.
int calls_to_record(Refusal refusal);

} // namespace plancache::cache
