// Times are elapsed ones, because the processor's clock takes a system call. So that waiting for a lock or for the
// processor does not pass for overhead, each is cut off at a multiple of the statement's planning time.
#include "path/report.h"

#include "path/admission.h"
#include "statement/statement_text.h"
#include "store/admission_state.h"
#include "store/metrics.h"
#include "store/statement_totals.h"

namespace plancache::path {
namespace {

using statement::Attempt;
using statement::displayed_text;
using store::Metric;

constexpr std::int64_t most_plannings_for_a_hit = 4;
constexpr std::int64_t most_plannings_for_a_miss = 16;

void count_miss(MissReason reason) {
    store::count(reason);
    store::note_miss();
}

} // namespace

Outcome last_outcome;

void Report::hit(local::EntryLink *link, std::int64_t handle, const Planning *audit) const {
    last_outcome = {true, true, handle, nullptr};
    if (is_silent_)
        return;
    const std::int64_t planning = link->planning_nanoseconds;
    store::Savings savings{1, 0, 0};
    if (audit != nullptr) {
        savings.overhead_nanoseconds = overhead_so_far(*audit);
    } else {
        // A hit that reads pages is filling the backend's catalog caches, as planning would have had to.
        const bool is_cold = shared_pages_read() != start_.pages;
        savings.saved_nanoseconds = replaces_planning_ ? planning : 0;
        savings.overhead_nanoseconds = std::min(pg::monotonic_nanoseconds() - start_.nanoseconds,
                                                planning * (is_cold ? 1 : most_plannings_for_a_hit));
        if (replaces_planning_ && !is_cold)
            note_reuse(identity_, savings.overhead_nanoseconds, planning);
    }
    ++link->usage.reuses;
    link->usage.savings.add(savings);
    local::note_use(link);
    if (settings.trace)
        store::trace(store::Event::CacheHit, handle, displayed_text(identity_));
}

void Report::begin_miss(MissReason reason, const char *why) {
    reason_ = reason;
    why_ = why;
    if (is_silent_)
        return;
    count_miss(reason);
    if (settings.trace)
        store::trace(store::Event::CacheMiss, 0, displayed_text(identity_));
}

std::int64_t Report::end_miss(const Planning &planning, std::int64_t stored_handle) const {
    if (why_ != nullptr)
        last_outcome = {true, false, stored_handle, why_};
    if (is_silent_)
        return 0;
    const std::int64_t overhead = overhead_so_far(planning);
    store::count(Metric::OverheadNanoseconds, overhead);
    if (lacks_variant_)
        note_missing_variant(identity_, overhead);
    if (why_ != nullptr)
        store::add_miss(identity_.key.family, reason_, overhead, [&] { return displayed_text(identity_); });
    return overhead;
}

std::int64_t Report::overhead_so_far(const Planning &planning) const {
    const std::int64_t rest =
        pg::monotonic_nanoseconds() - start_.nanoseconds - planning.planner_nanoseconds - planning.sampling_nanoseconds;
    return std::min(rest, most_plannings_for_a_miss * planning.planner_nanoseconds) + planning.sampling_nanoseconds +
           (replaces_planning_ ? 0 : planning.planner_nanoseconds);
}

void Report::attempt(bool was_refused) const {
    if (identity_.attempt == Attempt::None || is_silent_)
        return;
    store::count(identity_.attempt == Attempt::Failed                  ? Metric::FailedAutoParams
                 : identity_.attempt == Attempt::Unsafe || was_refused ? Metric::UnsafeAutoParams
                                                                       : Metric::SafeAutoParams);
}

void Report::refusal(Refusal refusal, const Planning &planning) {
    reason_ = refusal;
    if (!is_silent_)
        store::log_uncached(identity_.key.family, refusal, planning.planner_nanoseconds,
                            [&] { return displayed_text(identity_); });
}

void Report::recompilation(const Cause &cause, std::int64_t handle) const {
    if (cause && !is_silent_)
        store::log_recompilation(cause, handle, identity_.type, identity_.routine, displayed_text(identity_));
}

void report_skipped_call() {
    count_miss(Miss::Flood);
    store::count(Metric::Compilations);
}

} // namespace plancache::path
