#include "pg/errors.h"

#include "pg/compat.h"
#include "pg/compat_catalog.h"

namespace plancache::pg {
namespace {

bool ends_statement(const ErrorData *error) {
    const int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);
    return category == ERRCODE_OPERATOR_INTERVENTION ||
           (category == ERRCODE_TRANSACTION_ROLLBACK && RecoveryInProgress());
}

// A rollback ends the backend's progress report, which may be that of a COPY whose trigger is planning.
class Progress {
public:
    Progress() {
        if (MyBEEntry == nullptr || MyBEEntry->st_progress_command == PROGRESS_COMMAND_INVALID)
            return;
        command_ = MyBEEntry->st_progress_command;
        target_ = MyBEEntry->st_progress_command_target;
        parameters_ = std::to_array(MyBEEntry->st_progress_param);
    }

    void restore() const {
        if (command_ == PROGRESS_COMMAND_INVALID || MyBEEntry->st_progress_command == command_)
            return;
        pgstat_progress_start_command(command_, target_);
        for (std::size_t index = 0; index < parameters_.size(); ++index)
            pgstat_progress_update_param(static_cast<int>(index), parameters_[index]);
    }

private:
    ProgressCommandType command_ = PROGRESS_COMMAND_INVALID;
    Oid target_ = InvalidOid;
    std::array<int64, PGSTAT_NUM_PROGRESS_PARAM> parameters_{};
};

} // namespace

// The look-up has pg_constraint open. The lock alone may be left from an earlier query on that catalog.
[[gnu::noinline]] bool may_be_loading_domain() {
    if (!holds_lock(ConstraintRelationId, AccessShareLock))
        return false;
    Relation constraints = table_open(ConstraintRelationId, NoLock);
    const bool was_open = constraints->rd_refcnt > (constraints->rd_isnailed ? 2 : 1);
    table_close(constraints, NoLock);
    return was_open;
}

ErrorData *attempt(Callback<void()> work, Success success) {
    MemoryContext context = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    const int messages = client_min_messages;
    const Progress progress;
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
    progress.restore();

    if (error != nullptr && ends_statement(error))
        ReThrowError(error);
    return error;
}

} // namespace plancache::pg
