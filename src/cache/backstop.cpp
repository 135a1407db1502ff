#include "cache/backstop.h"

namespace plancache::cache {

// On a busy server most of an execution can be the wait for a processor, and the kernel does not say how much. Sleeping
// counts if the plan may be the cause: it was for a disk, or happens each time. A lock that was once in use is not.
[[gnu::cold, gnu::noinline]] std::int64_t Backstop::own_time(const Start &start, const store::ExecutionTotals &run) {
    const bool had_slept = std::exchange(may_have_slept_, true);
    if (!start)
        return run.nanoseconds;
    const pg::ProcessorUse now = pg::ProcessorUse::so_far();
    may_have_slept_ = now.sleeps != start->sleeps;
    return may_have_slept_ && (had_slept || run.physical_reads > 0) ? run.nanoseconds
                                                                    : (now.microseconds - start->microseconds) * 1000;
}

bool Backstop::trips(const Start &start, const store::ExecutionTotals &run, std::int64_t planning_nanoseconds) {
    constexpr std::int64_t slow_factor = 20;
    constexpr std::int64_t longest_memory = 1000;
    const std::int64_t slow = slow_factor * planning_nanoseconds;
    const bool seems_slow = run.nanoseconds >= slow && run.logical_reads >= many_reads;
    may_have_slept_ = may_have_slept_ && seems_slow;
    const std::int64_t nanoseconds = seems_slow ? own_time(start, run) : 0;
    if (!seems_slow || nanoseconds < slow) {
        gain_nanoseconds_ = std::min(gain_nanoseconds_ + planning_nanoseconds, longest_memory * planning_nanoseconds);
        if (gain_nanoseconds_ > slow)
            slow_executions_ = 0;
        return false;
    }
    has_seemed_slow_ = true;
    gain_nanoseconds_ -= start ? nanoseconds : slow; // the first is only a suspicion
    if (++slow_executions_ < 2 || gain_nanoseconds_ >= 0)
        return false;
    slow_executions_ = 0;
    gain_nanoseconds_ = 0;
    return true;
}

// Cold buffers or a burst of load make a right plan slow too, but that passes. Backends that agree count once.
[[gnu::cold, gnu::noinline]] void suspend(store::EntryRef variant) {
    constexpr int fewest_calls = 320;
    constexpr int growth = 8;
    constexpr int most_calls = 20000;
    store::Entry *entry = variant.get();
    if (entry == nullptr)
        return;
    int left = entry->suspended_for;
    const int calls = std::clamp(growth * entry->last_suspension, fewest_calls, most_calls);
    if (left <= 0 && entry->suspended_for.compare_exchange_strong(left, calls))
        entry->last_suspension = calls;
}

} // namespace plancache::cache
