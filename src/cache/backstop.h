// Giving up a variant whose executions take far longer than planning.
//
// Planning an execution that takes twenty times as long costs 5% at most, whereas a wrong plan can cost anything. So
// such a variant is reused only while its quick executions have gained more than its slow ones may have lost.
#pragma once

#include "pg/clocks.h"
#include "store/entry.h"

namespace plancache::cache {

// An execution that touches fewer pages is not slow because of its plan, however long it waited.
constexpr std::int64_t many_reads = 64;

// One backend's account of one variant.
class Backstop {
public:
    using Start = std::optional<pg::ProcessorUse>;

    // Costs a system call once an execution has seemed slow.
    [[nodiscard]] Start start() const { return has_seemed_slow_ ? Start(pg::ProcessorUse::so_far()) : std::nullopt; }

    // Whether the variant is to be suspended, after this one execution.
    bool trips(const Start &start, const store::ExecutionTotals &run, std::int64_t planning_nanoseconds);

private:
    std::int64_t own_time(const Start &start, const store::ExecutionTotals &run);

    std::int64_t gain_nanoseconds_ = 0;
    int slow_executions_ = 0;
    bool has_seemed_slow_ = false;
    bool may_have_slept_ = false; // in the last execution, which seemed slow
};

// Has the variant's next calls planned afresh, and more of them each time.
void suspend(store::EntryRef variant);

} // namespace plancache::cache
