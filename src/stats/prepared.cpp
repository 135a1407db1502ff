// The lock covers the list and its pool, and is taken before the counters' lock.
#include "stats/prepared.h"

#include "pg/compat_stats.h"
#include "store/shared_memory.h"

namespace plancache::stats {
namespace {

struct Deferred {
    Deferred *next;
    TransactionId transaction;
    Outcome outcome;
};

struct DeferredList {
    LWLock lock;
    store::BlockPool pool;
    Deferred *first;
};

DeferredList *deferred;

void apply(const Outcome &outcome, bool is_committed) {
    if (is_committed ? outcome.is_dropped : outcome.is_created) {
        remove_table(outcome.database, outcome.relation);
    } else if (TableCounters *counters = find_table(outcome.database, outcome.relation)) {
        counters->uncommitted_rows -= outcome.rows;
        if (is_committed)
            counters->committed_changes += outcome.changes;
        else
            counters->add_rows(-outcome.rows);
        counters->announce_outcome(outcome.changes);
    }
}

void resolve(TransactionId transaction, bool is_committed) {
    LWLockAcquire(&deferred->lock, LW_EXCLUSIVE);
    for (Deferred **link = &deferred->first; *link != nullptr;) {
        if ((*link)->transaction == transaction) {
            Deferred *item = std::exchange(*link, (*link)->next);
            apply(item->outcome, is_committed);
            deferred->pool.give_back(item, sizeof *item);
        } else {
            link = &(*link)->next;
        }
    }
    LWLockRelease(&deferred->lock);
}

} // namespace

void reserve_prepared() {
    store::reserve_region("pg_plancache prepared transactions", sizeof(DeferredList), [](void *region, bool is_new) {
        deferred = static_cast<DeferredList *>(region);
        if (is_new)
            store::initialize_lock(deferred->lock);
    });
}

void defer_outcome(const Outcome &outcome) {
    LWLockAcquire(&deferred->lock, LW_EXCLUSIVE);
    if (void *memory = deferred->pool.take(sizeof(Deferred)))
        deferred->first = new (memory) Deferred{deferred->first, GetTopTransactionIdIfAny(), outcome};
    else
        apply(outcome, true);
    LWLockRelease(&deferred->lock);
}

[[gnu::cold, gnu::noinline]] void resolve_prepared() {
    pg::Vector<TransactionId> transactions;
    LWLockAcquire(&deferred->lock, LW_SHARED);
    for (const Deferred *item = deferred->first; item != nullptr; item = item->next)
        transactions.add_unique(item->transaction);
    LWLockRelease(&deferred->lock);

    // TransactionIdIsInProgress() needs a recent snapshot, which the launcher never has. The commit log is enough: only
    // a crash ends a transaction without a record there, and the list does not outlast one.
    for (const TransactionId transaction : transactions) {
        if (TransactionIdDidCommit(transaction))
            resolve(transaction, true);
        else if (TransactionIdDidAbort(transaction))
            resolve(transaction, false);
    }
    if (!transactions.empty())
        pfree(transactions.begin());
}

} // namespace plancache::stats
