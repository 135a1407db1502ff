// Learning from how a cached plan runs: its statistics, and whether it suits the values that it gets.
#pragma once

#include "cache/ticket.h"

namespace plancache::cache {

// The executor is about to start a plan.
void note_start(const QueryDesc *query, Mark mark, int flags);

// Make one before ExecutorRun(), and finish it afterwards.
class Run {
public:
    explicit Run(const QueryDesc *query);
    void finish(const QueryDesc *query, planner_hook_type planner) const;

private:
    std::optional<Mark> mark_; // if the plan has a ticket
    std::int64_t started_ = 0; // zero if the run is not timed
    Backstop::Start backstop_start_;
    std::int64_t logical_reads_ = 0;
    std::int64_t physical_reads_ = 0;
};

} // namespace plancache::cache
