// What the counters and logs are told about one call. A plain EXPLAIN leaves no trace in them.
#pragma once

#include "statement/identity.h"

namespace plancache::cache {

class Report {
public:
    Report(const statement::Request &request, const statement::Identity &identity)
        : identity_(identity), is_silent_(request.is_plain_explain) {}

    void hit(std::int64_t handle) const; // only for the trace: tickets count hits
    void miss() const;
    void attempt(bool was_refused) const; // at parameterization, if there was one
    void refusal(Refusal refusal, int calls, std::int64_t nanoseconds_each) const;
    void recompilation(const Cause &cause, std::int64_t handle) const; // if there is a cause

private:
    const statement::Identity &identity_;
    bool is_silent_;
};

} // namespace plancache::cache
