// Storing and finding shared entries.
#pragma once

#include "store/entry.h"

namespace plancache::store {

void reserve_entries();

std::int64_t new_handle(std::uint64_t location);
void skip_handles_to(std::int64_t handle); // at the server's start, for one that an earlier run gave out

// False if there is certainly no entry for the hash. These take no lock.
bool may_have_statement(std::uint64_t statement);
bool may_have_family(std::uint64_t family);
bool may_have_fingerprint(std::uint64_t fingerprint);

// The entries of a statement that this role and backend may use, as far as the store can tell: the newest first.
struct Candidates {
    std::array<Listing, 8> listings;
    std::size_t count = 0;

    [[nodiscard]] std::span<const Listing> found() const { return {listings.data(), count}; }
};

// One entry for each search path.
void find_entries(std::uint64_t statement, Candidates &candidates);

// Recent entries for the same text under other keys.
void find_relatives(const Key &key, Candidates &candidates);

std::optional<Listing> find_entry(EntryRef entry);
std::optional<Listing> find_handle(std::int64_t handle);
pg::Vector<Listing> list_entries();

// A copy of the payload's sections up to `last`, or null if the entry is gone.
const Payload *read_payload(const Listing &listing, Section last = Section::Plan);

void remove_entry(EntryRef entry);

struct Insertion {
    Refusal refusal = Refusal::None;
    Listing listing{};
};

// The new entry takes the place of any that would have served its call, and of `outdated`. It has the handle of
// the one that it replaces, and its next generation if `is_recompilation`.
// A forced plan brings its own `handle`.
Insertion insert_entry(const Description &description, const Payload &payload, EntryRef outdated, bool is_recompilation,
                       std::int64_t handle = 0);

// The most that a payload may take.
std::size_t largest_payload();

} // namespace plancache::store
