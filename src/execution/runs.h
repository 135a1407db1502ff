// Learning from how a cached plan runs: its statistics, and whether it suits the values that it gets.
#pragma once

#include "local/entry_link.h"
#include "pg/callback.h"

namespace plancache::execution {

// The executor is about to start the plan, with these flags.
void count_start(local::PlanLabel label, int flags);

// Make one before ExecutorRun(), and finish it afterwards.
class Run {
public:
    explicit Run(const QueryDesc *query);

    // If so, the plan has to be run through watch(), because a cancelled execution never comes to finish().
    [[nodiscard]] bool may_be_given_up() const { return may_be_given_up_; }
    void watch(pg::Callback<void()> run) const;

    // Calls `examine` if a generic plan has read so much that its values may need another.
    void finish(const QueryDesc *query, pg::Callback<void(local::EntryLink *)> examine) const;

private:
    std::optional<local::PlanLabel> label_; // if the plan has a link
    std::int64_t started_ = 0;              // zero if the run is not timed
    bool may_be_given_up_ = false;
    std::int64_t logical_reads_ = 0;
    std::int64_t physical_reads_ = 0;
};

} // namespace plancache::execution
