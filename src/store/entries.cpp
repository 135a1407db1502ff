#include "store/entries.h"

#include "rules/admission.h"
#include "rules/audits.h"
#include "rules/ranges.h"
#include "rules/ticks.h"
#include "store/directory.h"
#include "store/eviction.h"
#include "store/slot_table.h"

namespace plancache::store {
namespace {

struct Identity {
    std::int64_t handle = 0;
    int generation = 0;
    int variant_number = 0;
};

// Whether the ranges of a stored variant have the call that a new one was compiled for.
bool covers(const Entry *entry, const Payload &payload) {
    return std::ranges::equal(
        entry->payload->items<rules::Range>(Section::Ranges), payload.items<rules::Range>(Section::Ranges),
        [](const auto &old, const auto &added) { return added.first >= old.low && added.first <= old.high; });
}

// Removes what `description` supersedes, and says what the new entry is to be called. Nothing if it is one too many.
std::optional<Identity> make_way(const Description &description, const Payload &payload, EntryRef outdated,
                                 bool is_recompilation) {
    Identity inherited;
    const auto supersede = [&](Entry *entry) {
        inherited = {entry->handle, entry->generation, entry->variant_number};
        directory->remove(entry, false);
    };

    int siblings = 0;
    int last_number = 0;
    const Entry *replaced = is_recompilation ? outdated.get() : nullptr;
    const std::uint64_t replaced_recipe = replaced != nullptr ? replaced->description.recipe : description.recipe;
    directory->each_variant(description.key.statement, [&](Entry *entry) {
        const Description &other = entry->description;
        if (other.scope != description.scope || EntryRef(entry) == outdated)
            return true;
        if (other.variant == description.variant && covers(entry, payload)) {
            supersede(entry);
        } else if (other.recipe == replaced_recipe && other.recipe != description.recipe) {
            directory->remove(entry); // what made the statement fold differently has outdated it too
        } else {
            ++siblings;
            last_number = std::max(last_number, entry->variant_number);
        }
        return true;
    });
    if (Entry *entry = outdated.get())
        supersede(entry);

    if (inherited.handle != 0)
        return inherited;
    if (siblings >= (description.route != 0 ? limits::routed_variants : limits::variants))
        return std::nullopt;
    return Identity{new_handle(description.key.family), 0, last_number + 1};
}

void initialize(Entry *entry, const Description &description, const Identity &identity, bool is_recompilation) {
    // A backend may hold the spinlock of a block that has been in use. Such a block has a handle.
    if (entry->handle == 0)
        SpinLockInit(&entry->usage_lock);
    entry->description = description;
    entry->handle = identity.handle;
    entry->generation = std::max(identity.generation + (is_recompilation ? 1 : 0), 1);
    entry->variant_number = identity.variant_number;
    entry->outdated = Reason::None;
    entry->outdated_by = InvalidOid;
    entry->forced = false;
    entry->copies = 0;
    entry->contexts = 0;
    entry->audit_due = AuditDue::No;
    entry->planning_nanoseconds = description.planning_nanoseconds;
    entry->ranges_version = 1;
    entry->contradictions = 0;
    entry->claimed_at = 0;
    entry->current_cost = rules::initial_cost(description.type == ObjectType::Adhoc, description.original_cost);
    SpinLockAcquire(&entry->usage_lock);
    entry->uses = 1;
    entry->executions = {};
    entry->savings = {};
    entry->repaying_uses = rules::repaying_hits;
    entry->next_audit = rules::next_audit(0);
    entry->cleared_nanoseconds = 0;
    entry->record = {};
    entry->unrecorded = {};
    SpinLockRelease(&entry->usage_lock);
}

template <typename Allocate>
auto allocate_evicting(const Allocate &try_allocate) {
    // Free memory may be in pieces that are too small, but one plan must not empty the cache.
    constexpr int most_evictions = 1024;
    auto memory = try_allocate();
    for (int evicted = 0; !memory && evicted < most_evictions && evict_one_locked(); ++evicted)
        memory = try_allocate();
    return memory;
}

} // namespace

std::int64_t new_handle(std::uint64_t location) {
    const std::uint64_t number = directory->last_handle.fetch_add(1, std::memory_order_relaxed) + 1;
    return static_cast<std::int64_t>((number << locating_bits | (location & locating_mask)) & PG_INT64_MAX);
}

void skip_handles_to(std::int64_t handle) {
    directory->last_handle = std::max<std::uint64_t>(directory->last_handle, handle >> locating_bits);
}

bool may_have_statement(std::uint64_t statement) {
    return directory->statement_chain(statement) != nullptr;
}

bool may_have_family(std::uint64_t family) {
    return directory->family_chain(family) != nullptr;
}

bool may_have_fingerprint(std::uint64_t fingerprint) {
    const auto [first, second] = directory->plans_with(fingerprint);
    return *first > 0 && *second > 0;
}

void find_entries(std::uint64_t statement, Candidates &candidates) {
    candidates.count = 0;
    const auto consider = [&](Entry *entry) {
        const Description &description = entry->description;
        const auto same_path = [&](const Listing &other) {
            return other.description.scope.search_path == description.scope.search_path;
        };
        if (!may_use(description.scope) || std::ranges::any_of(candidates.found(), same_path))
            return true;
        candidates.listings[candidates.count++] = listing_of(entry);
        return candidates.count < candidates.listings.size() && description.scope.search_path != 0;
    };
    directory->in_partition(statement, LW_SHARED, [&] { directory->each_variant(statement, consider); });
}

void find_relatives(const Key &key, Candidates &candidates) {
    candidates.count = 0;
    directory->locked(LW_SHARED, [&] {
        Entry *entry = directory->family_chain(key.family);
        for (std::size_t seen = 0; entry != nullptr && seen < candidates.listings.size(); ++seen) {
            const Description &other = entry->description;
            if (other.key.family == key.family && other.key.statement != key.statement && may_use(other.scope))
                candidates.listings[candidates.count++] = listing_of(entry);
            entry = entry->by_family.next;
        }
    });
}

std::optional<Listing> find_entry(EntryRef entry) {
    std::optional<Listing> found;
    directory->with_entry(entry, LW_SHARED, [&](Entry *current) { found = listing_of(current); });
    return found;
}

std::optional<Listing> find_handle(std::int64_t handle) {
    std::optional<Listing> found;
    directory->locked(LW_SHARED, [&] {
        for (Entry *entry = directory->family_chain(handle); entry != nullptr && !found; entry = entry->by_family.next)
            if (entry->handle == handle && entry->description.refusal == Refusal::None)
                found = listing_of(entry);
    });
    return found;
}

pg::Vector<Listing> list_entries() {
    // Room is made beforehand, because an allocation can fail. Entries that come meanwhile may be left out.
    pg::Vector<Listing> listings;
    const auto room = static_cast<std::size_t>(directory->entry_count) + 64;
    listings.reserve(room);
    directory->each_entry(LW_SHARED, [&](Entry *entry) {
        if (listings.size() < room && entry->description.refusal == Refusal::None)
            listings.add(listing_of(entry));
    });
    return listings;
}

const Payload *read_payload(const Listing &listing, Section last) {
    // The size is read without the lock, and counts only if the entry is still the same under it.
    const Entry *entry = listing.entry.get();
    if (entry == nullptr)
        return nullptr;
    const StoredPayload payload = entry->payload;
    void *copy = palloc(std::min(payload->size(last), listing.size));
    bool found = false;
    directory->with_entry(listing.entry, LW_SHARED, [&](const Entry *) {
        payload.copy_to(copy, last);
        found = true;
    });
    return found ? static_cast<const Payload *>(copy) : nullptr;
}

std::size_t largest_payload() {
    return std::min(limits::plan_bytes, memory_limit() / 4);
}

void remove_entry(EntryRef entry) {
    if (entry.get() != nullptr)
        directory->locked(LW_EXCLUSIVE, [&] {
            if (Entry *found = entry.get())
                directory->remove(found);
        });
}

Insertion insert_entry(const Description &description, const Payload &payload, EntryRef outdated, bool is_recompilation,
                       std::int64_t handle) {
    if (payload.size() > largest_payload()) {
        remove_entry(outdated);
        return {Refusal::PlanTooLarge};
    }

    Insertion result;
    const auto insert = [&] {
        std::optional<Identity> identity = make_way(description, payload, outdated, is_recompilation);
        if (!identity) {
            result.refusal = Refusal::TooManyVariants;
            return;
        }
        if (handle != 0)
            identity->handle = handle;
        age_entries_locked();
        StoredPayload stored{};
        const bool has_room = allocate_evicting([&] { return stored.store(payload); });
        void *block = has_room ? allocate_evicting([] { return directory->pool.take(sizeof(Entry)); }) : nullptr;
        if (block == nullptr) {
            if (has_room)
                stored.free();
            result.refusal = Refusal::CacheFull;
            return;
        }
        auto *entry = static_cast<Entry *>(block);
        entry->payload = stored;
        entry->size = sizeof(Entry) + stored.allocated_bytes();
        initialize(entry, description, *identity, is_recompilation);
        directory->link(entry);
        result.listing = listing_of(entry);
    };
    directory->locked(LW_EXCLUSIVE, [&] { directory->in_partition(description.key.statement, LW_EXCLUSIVE, insert); });
    return result;
}

} // namespace plancache::store
