// Running code that may raise an ERROR.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

// Calls `work`, and then `cleanup` whether or not `work` raised an ERROR.
template <typename Work, typename Cleanup>
[[gnu::hot]] void with_cleanup(const Work &work, const Cleanup &cleanup) {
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

// For passing a lambda through a function pointer.
template <typename Work>
[[gnu::hot]] void call_closure(const void *work) {
    (*static_cast<const Work *>(work))();
}

// Whether attempt() may be called.
inline bool can_attempt() {
    return !IsInParallelMode();
}

// What becomes of a subtransaction that raised no ERROR.
enum class Success : std::uint8_t { Commit, RollBack };

ErrorData *attempt(void (*work)(const void *), const void *argument, Success success);

// Calls `work` in a subtransaction, in the current memory context, with its notices and warnings kept from the
// client. Returns null, or the ERROR that rolled it back. A cancel, a timeout of the statement and a conflict
// with recovery are meant for the statement as a whole, and are raised again.
template <typename Work>
ErrorData *attempt(const Work &work, Success success = Success::Commit) {
    return attempt(call_closure<Work>, &work, success);
}

} // namespace plancache::pg
