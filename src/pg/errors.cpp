#include "pg/errors.h"

namespace plancache::pg {
namespace {

bool ends_statement(const ErrorData *error) {
    const int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);
    return category == ERRCODE_OPERATOR_INTERVENTION ||
           (category == ERRCODE_TRANSACTION_ROLLBACK && RecoveryInProgress());
}

} // namespace

ErrorData *attempt(Callback<void()> work, Success success) {
    MemoryContext context = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    const int messages = client_min_messages;
    ErrorData *volatile error = nullptr;

    // The server does not expect a rollback to return to a transaction that is committing, as one is while its deferred
    // triggers run. So the work has a second subtransaction around it, which always commits.
    BeginInternalSubTransaction(nullptr);
    BeginInternalSubTransaction(nullptr);
    MemoryContextSwitchTo(context);
    client_min_messages = ERROR;
    PG_TRY();
    {
        work();
        if (success == Success::Commit)
            ReleaseCurrentSubTransaction();
        else
            RollbackAndReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(context);
        client_min_messages = messages;
        error = CopyErrorData();
        FlushErrorState();
        RollbackAndReleaseCurrentSubTransaction();
    }
    PG_END_TRY();
    client_min_messages = messages;
    ReleaseCurrentSubTransaction();
    MemoryContextSwitchTo(context);
    CurrentResourceOwner = owner;

    if (error != nullptr && ends_statement(error))
        ReThrowError(error);
    return error;
}

} // namespace plancache::pg
