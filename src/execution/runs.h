// Learning from how a cached plan runs: its statistics, and whether it suits the values that it gets.
#pragma once

#include "local/entry_link.h"
#include "pg/callback.h"

namespace plancache::execution {

// The executor is about to start the plan, with these flags.
void count_start(local::PlanLabel label, int flags);

struct Measurement {
    std::int64_t nanoseconds; // zero if the run is not timed
    std::int64_t logical_reads;
    std::int64_t physical_reads;
    std::int64_t rows;
};

// One call of ExecutorRun().
class Run {
public:
    explicit Run(const QueryDesc *query);

    // Null for a plan without one. It can go while the plan runs.
    [[nodiscard]] local::EntryLink *link() const { return label_ ? label_->link() : nullptr; }

    void begin(bool must_be_timed);
    [[nodiscard]] Measurement measure(const QueryDesc *query) const;

    // Call while the run's ERROR is being handled.
    void fail() const;

    // Calls `examine` if a generic plan has read so much that its values may need another.
    void finish(const QueryDesc *query, const Measurement &measured,
                pg::Callback<void(local::EntryLink *)> examine) const;

private:
    std::optional<local::PlanLabel> label_; // if the plan has a link
    bool is_timed_ = false;                 // for its entry
    Measurement start_{};
};

} // namespace plancache::execution
