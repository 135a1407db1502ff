// How much work an execution had, whatever its plan was: the rows that went into its aggregates, or else those that it
// returned or changed.
#pragma once

#include "pg/server.h"

namespace plancache::execution {

// Counting costs a call for each row. The counter must stay where it is from start() to stop(), which has to be called
// after an ERROR too.
class LoadCounter {
public:
    void start(const QueryDesc *query);
    double stop(const QueryDesc *query);

private:
    static TupleTableSlot *count_row(PlanState *node);

    PlanState *node_ = nullptr; // that is counted
    ExecProcNodeMtd next_ = nullptr;
    LoadCounter *outer_ = nullptr;
    std::uint64_t rows_ = 0;
    double estimate_ = -1; // where parallel workers have the rows
};

} // namespace plancache::execution
