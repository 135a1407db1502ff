#include "cache/report.h"

#include "store/logs.h"
#include "store/metrics.h"

namespace plancache::cache {

using statement::Attempt;
using statement::displayed_text;
using store::Metric;

void Report::hit(std::int64_t handle) const {
    if (settings.trace && !is_silent_)
        store::trace(store::Event::CacheHit, handle, displayed_text(identity_));
}

void Report::miss() const {
    if (is_silent_)
        return;
    store::count(Metric::CacheMisses);
    if (settings.trace)
        store::trace(store::Event::CacheMiss, 0, displayed_text(identity_));
}

void Report::attempt(bool was_refused) const {
    if (identity_.attempt == Attempt::None || is_silent_)
        return;
    store::count(identity_.attempt == Attempt::Failed                  ? Metric::FailedAutoParams
                 : identity_.attempt == Attempt::Unsafe || was_refused ? Metric::UnsafeAutoParams
                                                                       : Metric::SafeAutoParams);
}

void Report::refusal(Refusal refusal, int calls, std::int64_t nanoseconds_each) const {
    const store::Tally tally{calls, calls * nanoseconds_each / 1000};
    if (!is_silent_ && !store::count_uncached(identity_.key.family, refusal, tally))
        store::log_uncached(identity_.key.family, refusal, tally, displayed_text(identity_));
}

void Report::recompilation(const Cause &cause, std::int64_t handle) const {
    if (cause && !is_silent_)
        store::log_recompilation(cause, handle, identity_.type, identity_.routine, displayed_text(identity_));
}

} // namespace plancache::cache
