#include "store/flush.h"

#include "store/admission_state.h"
#include "store/directory.h"
#include "store/dropped_plans.h"
#include "store/kept_plan_invalidation.h"
#include "store/stubs.h"

namespace plancache::store {
namespace {

bool matches(const Selection &selection, std::int64_t handle, Origin origin, ObjectType type) {
    const bool in_routine = type == ObjectType::Proc || type == ObjectType::Trigger;
    return selection.handle.value_or(handle) == handle && selection.in_routine.value_or(in_routine) == in_routine &&
           (selection.database == InvalidOid || selection.database == origin.database) &&
           (selection.role == InvalidOid || selection.role == origin.role);
}

std::span<const Oid> objects_of(const Entry *entry) {
    if (entry->description.origin.database != MyDatabaseId)
        return {};
    return entry->payload->items<Oid>(Section::Objects);
}

void announce(Oid database) {
    directory->flushes.fetch_add(1);
    invalidate_kept_plans(database);
}

void outdate(Entry *entry, Reason reason, Oid relation) {
    entry->outdated_by = relation;
    entry->outdated = reason;
}

void bury(Entry *entry, bool was_child) {
    const Description &description = entry->description;
    const int backend = description.scope.backend;
    const Reason reason = was_child      ? Reason::PartitionViewChanged
                          : backend != 0 ? Reason::TempTableChanged
                                         : Reason::SchemaChanged;
    if (description.refusal == Refusal::None)
        add_dropped_plan(description.key.family, description.origin.database, backend, reason);
    directory->remove(entry);
}

} // namespace

void flush(const Selection &selection) {
    directory->each_entry(LW_EXCLUSIVE, [&](Entry *entry) {
        if (matches(selection, entry->handle, entry->description.origin, entry->description.type))
            directory->remove(entry);
    });
    remove_stubs([&](const Stub &stub) { return matches(selection, stub.handle, stub.origin, stub.type); });
    if (!selection.handle)
        remove_dropped_plans(selection.database);
    announce(selection.database);
}

std::uint64_t flush_count() {
    return directory->flushes.load(std::memory_order_acquire);
}

void outdate_relation(Oid relation) {
    directory->each_entry(LW_SHARED, [&](Entry *entry) {
        if (std::ranges::count(objects_of(entry), relation) > 0)
            outdate(entry, Reason::SchemaChanged, relation);
    });
    announce(MyDatabaseId);
}

void outdate_routine(Oid routine) {
    directory->each_entry(LW_SHARED, [&](Entry *entry) {
        if (entry->description.routine == routine && entry->description.origin.database == MyDatabaseId)
            outdate(entry, Reason::SchemaChanged, InvalidOid);
    });
    announce(MyDatabaseId);
}

// Until its statement runs again, a newly forced plan is still the ordinary entry, which can stay as it is.
void set_forced(std::int64_t handle, bool is_forced) {
    bool has_changed = false;
    directory->locked(LW_SHARED, [&] {
        for (Entry *entry = directory->family_chain(handle); entry != nullptr; entry = entry->by_family.next) {
            const std::int64_t forced_as = entry->description.forced_as;
            if ((forced_as != 0 ? forced_as : entry->handle) != handle ||
                entry->forced.exchange(is_forced) == is_forced)
                continue;
            if (forced_as != 0)
                outdate(entry, is_forced ? Reason::None : Reason::ForcingPolicyChanged, InvalidOid);
            has_changed = has_changed || forced_as != 0;
        }
    });
    if (has_changed)
        announce(MyDatabaseId);
}

void outdate_corrected(Oid database, std::uint64_t family, std::uint64_t plan_key, std::int64_t plan_id) {
    directory->locked(LW_EXCLUSIVE, [&] {
        for (Entry *next = directory->family_chain(family); next != nullptr;) {
            Entry *entry = std::exchange(next, next->by_family.next);
            if (entry->description.corrects == plan_id)
                directory->remove(entry);
            else if ((plan_key != 0 ? entry->description.plan_key == plan_key
                                    : entry->description.key.family == family) &&
                     !entry->forced)
                outdate(entry, Reason::ForcingPolicyChanged, InvalidOid);
        }
    });
    announce(database);
}

void forget_records() {
    directory->each_entry(LW_SHARED, [](Entry *entry) {
        SpinLockAcquire(&entry->usage_lock);
        entry->unrecorded = {};
        SpinLockRelease(&entry->usage_lock);
    });
    for (int rank = 0; rank < rules::recording::rank_count; ++rank)
        note_success(rules::Work::Recording, rank);
}

void forget_objects(std::span<const Oid> objects) {
    if (std::ranges::none_of(objects, [](Oid object) { return directory->dependents_of(object) > 0; }))
        return;
    directory->each_entry(LW_EXCLUSIVE, [&](Entry *entry) {
        const auto used = objects_of(entry);
        const auto dropped =
            std::ranges::find_if(used, [&](Oid object) { return std::ranges::binary_search(objects, object); });
        if (dropped != used.end())
            bury(entry, dropped - used.begin() >= entry->description.own_objects);
    });
}

void forget_backend() {
    directory->each_entry(LW_EXCLUSIVE, [&](Entry *entry) {
        if (entry->description.scope.backend == MyProcPid)
            directory->remove(entry);
    });
}

} // namespace plancache::store
