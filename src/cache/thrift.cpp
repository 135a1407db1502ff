#include "cache/thrift.h"

#include "cache/local_copies.h"
#include "rules/hash.h"
#include "rules/thresholds.h"
#include "stats/counters.h"
#include "store/budget.h"

namespace plancache::cache {
namespace {

struct Tally {
    std::uint32_t tag;
    std::uint32_t count;
};
std::array<Tally, 256> tallies;

// Of the requests for a variant, with the tag that it has if it is that variant's.
std::pair<Tally &, std::uint32_t> tally_of(const statement::Identity &identity, std::uint64_t variant) {
    const std::uint64_t name = identity.key.statement ^ variant;
    return {tallies[name % tallies.size()], static_cast<std::uint32_t>(name >> 32U)};
}

// Variants displace each other, so only one with a good share of the recent requests gets far.
bool is_popular(const statement::Identity &identity, std::uint64_t variant, std::uint32_t requests) {
    const auto [tally, tag] = tally_of(identity, variant);
    tally = {tag, tally.tag == tag ? tally.count + 1 : 1};
    if (tally.count < requests)
        return false;
    tally.count = 0;
    return true;
}

// The server keeps a plan without values, so that is asked for seldom and is worth having thresholds.
bool will_be_kept(const statement::Identity &identity) {
    return identity.is_expected_again && identity.values == nullptr;
}

Refusal unless_in_demand(const statement::Identity &identity, std::uint64_t variant, Refusal refusal) {
    return will_be_kept(identity) || is_popular(identity, variant, 6) ? Refusal::None : refusal;
}

bool is_cheap_to_make(const store::Listing &listing) {
    constexpr std::int64_t loading_nanoseconds_per_byte = 12;
    return listing.description.planning_nanoseconds <=
           2 * loading_nanoseconds_per_byte * static_cast<std::int64_t>(listing.size);
}

// Each call of a routine has a new table, and so loads the plan again. That of a join may also spare it a sample.
bool is_loaded_in_vain(const statement::Identity &identity, const store::Listing &listing) {
    return identity.portable_tables.size() == 1 && is_cheap_to_make(listing) &&
           std::ranges::all_of(identity.survey.relations,
                               [&](const Oid *id) { return *id == identity.portable_tables[0]; });
}

// However costly they are, an account covers this many.
constexpr int free_recompilations = 64;
constexpr int free_samples = 8;

} // namespace

bool is_worth_storing(const statement::Identity &identity, std::uint64_t variant) {
    if (!is_thrifty())
        return true;
    return store::has_budget(identity.key.family) &&
           (will_be_kept(identity) || store::has_budget() || is_popular(identity, variant, 32));
}

void note_storing(const statement::Identity &identity, bool is_recompilation, std::int64_t nanoseconds) {
    store::spend(nanoseconds);
    if (is_recompilation) // loading and checking the new plan will cost as much again
        store::spend(identity.key.family, 2 * nanoseconds, free_recompilations);
}

Refusal judge_loading_statement(const statement::Identity &identity, const store::Listing &listing) {
    if (!is_thrifty() || !is_cheap_to_make(listing))
        return Refusal::None;
    if (is_loaded_in_vain(identity, listing) && !store::has_budget(identity.key.family))
        return Refusal::CacheChurning;
    if (is_local_memory_full())
        return unless_in_demand(identity, 0, Refusal::LocalMemoryFull);
    // The other half is for storing, which new backends would otherwise starve.
    return store::has_half_budget() ? Refusal::None : unless_in_demand(identity, 0, Refusal::CacheChurning);
}

Refusal judge_loading_variant(const statement::Identity &identity, const store::Listing &listing,
                              std::uint64_t variant) {
    return is_thrifty() && is_cheap_to_make(listing) && is_local_memory_full()
               ? unless_in_demand(identity, variant, Refusal::LocalMemoryFull)
               : Refusal::None;
}

void note_loading(const statement::Identity &identity, const store::Listing &listing, std::int64_t nanoseconds) {
    // Its plan and its first check will each cost as much again, and one planning is saved at once.
    if (!will_be_kept(identity)) // its executions are no hits, and would never repay the account
        store::spend(3 * nanoseconds - listing.description.planning_nanoseconds);
    if (is_loaded_in_vain(identity, listing))
        store::spend(identity.key.family, 2 * nanoseconds, free_recompilations);
}

bool is_becoming_popular(const statement::Identity &identity, std::uint64_t variant) {
    const auto [tally, tag] = tally_of(identity, variant);
    return tally.tag == tag && tally.count > 1;
}

std::uint64_t sampling_account(const store::Key &key, std::span<const stats::SampleOrder> orders) {
    rules::Hash hash;
    for (const stats::SampleOrder &order : orders)
        hash.add(rules::row_class(static_cast<double>(stats::table_rows(order.relation))));
    return hash.add(key.family).value();
}

bool is_worth_sampling(std::uint64_t account) {
    return !is_thrifty() || settings.auto_update_statistics == AutoStatistics::Sync || store::has_budget(account);
}

void note_sampling(std::uint64_t account, bool has_changed_plan, std::int64_t nanoseconds) {
    if (has_changed_plan)
        store::reset_budget(account);
    else
        store::spend(account, nanoseconds, free_samples);
}

int calls_to_record(Refusal refusal) {
    constexpr std::uint64_t all_at_first = 256;
    constexpr int sample = 31; // a prime, not to fall in step with the statements of a transaction
    static std::uint64_t calls;
    if (!is_for_thrift(refusal) || ++calls <= all_at_first)
        return 1;
    return calls % sample == 0 ? sample : 0;
}

} // namespace plancache::cache
