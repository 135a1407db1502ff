// The variants of a statement in shared memory, and their ranges, which change under its partition's lock.
#pragma once

#include "rules/ranges.h"
#include "store/entries.h"

namespace plancache::store {

// The newest entry of each recipe that this role and backend may use.
pg::Vector<Listing> find_recipes(std::uint64_t statement);

// The entries with these words whose ranges are nearest to `point`, the nearest first.
struct Neighbours : Candidates {
    bool first_serves = false; // the point is within its ranges
};
void find_neighbours(std::uint64_t statement, std::uint64_t variant, rules::Point point, Neighbours &neighbours);

// Whether values that scan the same partitions are known to want plans of different shapes.
bool variants_differ(std::uint64_t statement);

// Copies the entry's ranges if it is still there, and returns their version.
std::uint32_t read_ranges(EntryRef entry, std::span<rules::Range> ranges);

// False if the entry is gone, or would come to cover a call for which the planner chose another plan.
bool widen_ranges(EntryRef entry, rules::Point point);

// False if `point` is the one that the entry was compiled for.
bool narrow_ranges(EntryRef entry, rules::Point point);

} // namespace plancache::store
