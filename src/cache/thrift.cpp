#include "cache/thrift.h"

#include "cache/local_copies.h"
#include "store/budget.h"

namespace plancache::cache {
namespace {

// Names displace each other, so only one with a good share of the recent requests gets far.
bool is_popular(std::uint64_t name, std::uint32_t requests) {
    struct Tally {
        std::uint32_t tag;
        std::uint32_t count;
    };
    static std::array<Tally, 256> tallies;

    Tally &tally = tallies[name % tallies.size()];
    const auto tag = static_cast<std::uint32_t>(name >> 32U);
    tally = {tag, tally.tag == tag ? tally.count + 1 : 1};
    if (tally.count < requests)
        return false;
    tally.count = 0;
    return true;
}

} // namespace

bool is_worth_storing(std::uint64_t name) {
    return !is_thrifty() || store::has_budget() || is_popular(name, 32);
}

Refusal judge_loading(const store::Listing &listing, std::uint64_t name) {
    constexpr std::int64_t nanoseconds_per_byte = 12;
    const std::int64_t cost = nanoseconds_per_byte * static_cast<std::int64_t>(listing.size);
    if (!is_thrifty() || listing.description.planning_nanoseconds > 2 * cost)
        return Refusal::None;
    const Refusal doubt = is_local_memory_full() ? Refusal::LocalMemoryFull
                          : store::has_budget()  ? Refusal::None
                                                 : Refusal::CacheChurning;
    return doubt == Refusal::None || is_popular(name, 6) ? Refusal::None : doubt;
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
