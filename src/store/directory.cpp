#include "store/directory.h"

#include "store/admission_state.h"
#include "store/entries.h"
#include "store/slot_table.h"
#include "store/statement_totals.h"

#include <bit>

namespace plancache::store {

Directory *directory;

namespace {

template <Entry::Link Entry::*Chain>
void push(Entry *&head, Entry *entry) {
    entry->*Chain = {head, &head};
    if (head != nullptr)
        (head->*Chain).previous = &(entry->*Chain).next;
    head = entry;
}

template <Entry::Link Entry::*Chain>
void unlink(Entry *entry) {
    const auto [next, previous] = entry->*Chain;
    *previous = next;
    if (next != nullptr)
        (next->*Chain).previous = previous;
}

} // namespace

void reserve_entries() {
    Directory::bucket_count = std::bit_ceil(std::clamp<std::size_t>(memory_limit() / 4096, 256, locating_mask));
    const std::size_t bytes =
        sizeof(Directory) +
        Directory::bucket_count *
            (3 * sizeof(void *) + Directory::fingerprint_counters_for_a_bucket * sizeof(std::uint16_t));
    reserve_region("pg_plancache entries", bytes, [](void *region, bool is_new) {
        directory = static_cast<Directory *>(region);
        if (!is_new)
            return;
        initialize_lock(directory->lock);
        for (Directory::Partition &partition : directory->partitions)
            initialize_lock(partition.lock);
        dlist_init(&directory->clock);
        // A handle from before a restart must not name another plan.
        directory->last_handle = GetCurrentTimestamp() / 1000;
    });
}

void Directory::link(Entry *entry) {
    push<&Entry::by_statement>(statement_chain(entry->description.key.statement), entry);
    push<&Entry::by_variant>(variant_chain(entry->description.key.statement, entry->description.variant), entry);
    push<&Entry::by_family>(family_chain(entry->description.key.family), entry);
    dlist_push_tail(&clock, &entry->in_clock);
    for (const Oid object : entry->payload->items<Oid>(Section::Objects))
        ++dependents_of(object);
    if (entry->description.refusal == Refusal::None)
        for (std::uint16_t *plans : plans_with(entry->description.fingerprint))
            ++*plans;
    ++entry_count;
    entry->serial.store(++last_serial, std::memory_order_release);
}

void Directory::remove(Entry *entry, bool traced) {
    const Description &description = entry->description;
    if (rules::has_paid_for_itself(entry->uses - 1))
        note_success(rules::Work::Storing, description.key.family);
    keep_totals_of(*entry);
    if (traced && settings.trace && description.refusal == Refusal::None)
        record_event(Event::CacheRemove, entry->handle, entry->payload->text(Section::Text), description.origin,
                     description.encoding);

    in_partition(description.key.statement, LW_EXCLUSIVE, [&] {
        entry->serial.store(0, std::memory_order_release);
        unlink<&Entry::by_statement>(entry);
        unlink<&Entry::by_variant>(entry);
    });
    unlink<&Entry::by_family>(entry);
    dlist_delete(&entry->in_clock);
    for (const Oid object : entry->payload->items<Oid>(Section::Objects))
        --dependents_of(object);
    if (description.refusal == Refusal::None)
        for (std::uint16_t *plans : plans_with(description.fingerprint))
            --*plans;
    --entry_count;
    entry->payload.free();
    pool.give_back(entry, sizeof(Entry));
}

} // namespace plancache::store
