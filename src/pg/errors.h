// Running code that may raise an ERROR.
#pragma once

#include "pg/callback.h"
#include "pg/server.h"

namespace plancache::pg {

// Calls `work`, and then `cleanup` whether or not `work` raised an ERROR.
template <typename Work, typename Cleanup>
void with_cleanup(const Work &work, const Cleanup &cleanup) {
    PG_TRY();
    { work(); }
    PG_CATCH();
    {
        cleanup();
        PG_RE_THROW();
    }
    PG_END_TRY();
    cleanup();
}

// Calls `work`, and `handle` if that raises an ERROR, which then goes on. `handle` runs in the caller's memory context.
template <typename Work, typename Handle>
void on_error(const Work &work, const Handle &handle) {
    MemoryContext context = CurrentMemoryContext;
    PG_TRY();
    { work(); }
    PG_CATCH();
    {
        MemoryContext interrupted = MemoryContextSwitchTo(context);
        handle();
        MemoryContextSwitchTo(interrupted);
        PG_RE_THROW();
    }
    PG_END_TRY();
}

// Calls `work` with its notices and warnings kept from the client.
template <typename Work>
void without_notices(const Work &work) {
    const int messages = std::exchange(client_min_messages, ERROR);
    with_cleanup(work, [&] { client_min_messages = messages; });
}

// Whatever runs a statement from inside the server adds a frame to the error context. Null if there is none, or only
// that of the protocol's Bind.
inline const ErrorContextCallback *innermost_frame() {
    const ErrorContextCallback *frame = error_context_stack;
    return frame != nullptr && frame->callback != ParamsErrorCallback ? frame : nullptr;
}

// Whether the type cache may be in the middle of a look-up. It folds a domain's constraints as it reads them, and so
// calls users' functions.
bool may_be_loading_domain();

// Whether attempt() may be called. The end of a subtransaction resets some of the server's state whoever owns it. A
// rollback releases every LWLock, and an index's comparison function runs under one. From PostgreSQL 18 on, either end
// empties the type cache's stack of look-ups, which one in progress then pops.
inline bool can_attempt() {
    if (IsInParallelMode() || InterruptHoldoffCount != 0)
        return false;
    return PG_VERSION_NUM < 180000 || innermost_frame() == nullptr || !may_be_loading_domain();
}

// What becomes of a subtransaction that raised no ERROR.
enum class Success : std::uint8_t { Commit, RollBack };

// Calls `work` in a subtransaction, in the current memory context, with its notices and warnings kept from the
// client. Returns null, or the ERROR that rolled it back. A cancel, a timeout of the statement and a conflict
// with recovery are meant for the statement as a whole, and are raised again.
ErrorData *attempt(Callback<void()> work, Success success = Success::Commit);

} // namespace plancache::pg
