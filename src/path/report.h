// What the counters, the logs and EXPLAIN are told about one call. A plain EXPLAIN leaves no trace in the first two.
#pragma once

#include "local/entry_link.h"
#include "path/planning.h"

namespace plancache::path {

// What became of the latest call, for EXPLAIN.
struct Outcome {
    bool is_set = false;
    bool is_hit = false;
    std::int64_t handle = 0;
    const char *why_not = nullptr; // static
};
extern Outcome last_outcome;

// When a call began.
struct Start {
    std::int64_t nanoseconds = pg::monotonic_nanoseconds();
    std::int64_t pages = shared_pages_read();
};

class Report {
public:
    // Unless `replaces_planning`, the server has a plan of its own and the whole call is overhead.
    Report(const statement::Request &request, const statement::Identity &identity, Start start,
           bool replaces_planning = true)
        : identity_(identity), start_(start), is_silent_(request.is_plain_explain),
          replaces_planning_(replaces_planning) {}

    // These end a call. The first is told of the planning if the hit was audited. The last returns the overhead.
    void hit(local::EntryLink *link, std::int64_t handle, const Planning *audit = nullptr) const;
    std::int64_t end_miss(const Planning &planning,
                          std::int64_t stored_handle = 0) const; // NOLINT(modernize-use-nodiscard)

    // Before the planner runs, which may fail. EXPLAIN prints `why`.
    void begin_miss(MissReason reason, const char *why);

    void missing_variant() { lacks_variant_ = true; }
    void attempt(bool was_refused) const; // at parameterization, if there was one
    void refusal(Refusal refusal, const Planning &planning);
    void recompilation(const Cause &cause, std::int64_t handle) const; // if there is a cause

    // Beyond planning once.
    [[nodiscard]] std::int64_t overhead_so_far(const Planning &planning) const;

private:
    const statement::Identity &identity_;
    Start start_;
    bool is_silent_;
    bool replaces_planning_;
    bool lacks_variant_ = false;
    MissReason reason_;
    const char *why_ = nullptr; // null unless a miss has begun
};

// For a call that goes straight to the planner.
void report_skipped_call();

} // namespace plancache::path
