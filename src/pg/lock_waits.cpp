#include "pg/lock_waits.h"

#include "pg/memory.h"

namespace plancache::pg {
namespace {

// Copying the lock table briefly stops all locking, so the short waits of a busy server are no reason to do it. This
// reads without a lock, and a stale answer is corrected by the next call.
bool has_lasting_wait() {
    constexpr TimestampTz lasting_microseconds = 20'000;
    const TimestampTz latest_start = GetCurrentTimestamp() - lasting_microseconds;
    return std::ranges::any_of(std::span(ProcGlobal->allProcs, ProcGlobal->allProcCount), [&](PGPROC &process) {
        return process.waitLock != nullptr &&
               static_cast<TimestampTz>(pg_atomic_read_u64(&process.waitStart)) <= latest_start;
    });
}

bool blocks(const LockInstanceData &holder, const LockInstanceData &waiter) {
    if (waiter.waitLockMode == NoLock || waiter.pid == holder.pid ||
        std::memcmp(&holder.locktag, &waiter.locktag, sizeof(LOCKTAG)) != 0)
        return false;
    return (GetLockTagsMethodTable(&waiter.locktag)->conflictTab[waiter.waitLockMode] & holder.holdMask) != 0;
}

bool blocks_anyone(int pid) {
    const LockData *table = GetLockStatusData();
    const std::span<const LockInstanceData> locks(table->locks, table->nelements);
    return std::ranges::any_of(locks, [&](const LockInstanceData &holder) {
        return holder.pid == pid &&
               std::ranges::any_of(locks, [&](const LockInstanceData &waiter) { return blocks(holder, waiter); });
    });
}

} // namespace

bool is_waited_for(int pid) {
    if (!has_lasting_wait())
        return false;
    MemoryContext context = make_context(CurrentMemoryContext, "pg_plancache lock waits");
    const bool result = in_context(context, [&] { return blocks_anyone(pid); });
    MemoryContextDelete(context);
    return result;
}

bool try_lock_own_database() {
    LOCKTAG tag;
    SET_LOCKTAG_OBJECT(tag, InvalidOid, DatabaseRelationId, MyDatabaseId, 0);
    return LockAcquire(&tag, RowExclusiveLock, false, true) != LOCKACQUIRE_NOT_AVAIL;
}

} // namespace plancache::pg
