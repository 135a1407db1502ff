// Learning from how a cached plan runs: its statistics, and whether it suits the values that it gets.
#pragma once

#include "cache/ticket.h"

namespace plancache::cache {

// The executor is about to start a plan.
void note_start(const QueryDesc *query, Mark mark, int flags);

// Make one before ExecutorRun(), and finish it afterwards.
class Run {
public:
    Run(const QueryDesc *query, const Ticket &ticket);
    void finish(const QueryDesc *query, Mark mark, planner_hook_type planner) const;

private:
    std::int64_t started_; // zero if the run is not timed
    std::int64_t logical_reads_;
    std::int64_t physical_reads_;
};

} // namespace plancache::cache
