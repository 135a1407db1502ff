// Recording executions in the Query Store: their figures, and of some of them evidence for the regression test.
//
// Figures collect on the plan's link, and are added to its record with the link's other usage. A plan gets a record
// when it has recurred or been costly, as the admission policy says.
#pragma once

#include "execution/load.h"
#include "execution/runs.h"

namespace plancache::history {

// For each plan that the cache hands out, from the planner or from an entry.
void note_plan(const statement::Request &request, const statement::Identity &identity, PlannedStmt *plan);

// Make one before ExecutorRun(). If it is active, call finish() afterwards, or fail() while the ERROR is being handled.
class Recorder {
public:
    Recorder(const QueryDesc *query, const execution::Run &run);

    [[nodiscard]] bool is_active() const { return is_active_; }
    void finish(const execution::Measurement &measured);
    void fail(const execution::Measurement &measured);

private:
    void begin_observation(const local::EntryLink &link);
    void observe(local::EntryLink &link, const execution::Measurement &measured, rules::Outcome outcome);
    void end_observation();

    const QueryDesc *query_;
    const execution::Run &run_;
    bool is_active_ = false;
    bool is_first_run_ = false; // a cursor is run once for each fetch
    bool is_observed_ = false;
    std::uint32_t values_ = 0;
    std::int64_t processor_nanoseconds_ = 0;
    double load_ = 0;
    execution::LoadCounter load_counter_;
};

// Whether the execution's figures wait for its AFTER triggers. If so, call ExecutorFinish() through the other function.
bool awaits_triggers(const QueryDesc *query);
void record_with_triggers(const QueryDesc *query, pg::Callback<void()> finish);

} // namespace plancache::history
