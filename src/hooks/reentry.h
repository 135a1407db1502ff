// The cache may fold a call several times where the planner folds it once. If it did the same for the statements of the
// function, a recursive one would take exponential time. So those that are started by its own work are left alone.
#pragma once

#include "pg/server.h"

namespace plancache::hooks {

inline SubTransactionId at_work_in = InvalidSubTransactionId;

inline bool is_cache_at_work() {
    return at_work_in != InvalidSubTransactionId;
}

// To spare each hit a PG_TRY, an ERROR is left to end_cache_work().
template <typename Work>
void as_cache_work(const Work &work) {
    Assert(!is_cache_at_work());
    at_work_in = GetCurrentSubTransactionId();
    work();
    at_work_in = InvalidSubTransactionId;
}

// For the rollback of a transaction or subtransaction.
inline void end_cache_work(SubTransactionId rolled_back) {
    if (at_work_in >= rolled_back)
        at_work_in = InvalidSubTransactionId;
}

} // namespace plancache::hooks
