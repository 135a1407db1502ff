// Sends a flood of statements for which the cache can do nothing straight to the planner, all but a sample.
//
// Even a miss costs a few percent of a small statement, so this goes by the text alone. Statements are alike if they
// differ only in their digits. A backend that has no such flood pays one comparison.
#pragma once

#include "statement/request.h"

namespace plancache::cache {

class Backoff {
public:
    enum class Result : std::int8_t {
        Hit = -64,
        Stored = -16,
        Stub = 1, // most statements come again, so it takes a long run of these
        Refused = 2,
        Declined = 16, // for thrift
    };

    explicit Backoff(const statement::Request &request);

    [[nodiscard]] bool skips_cache() const { return skips_; }
    [[nodiscard]] int stands_for() const; // how many calls this one is the sample of
    void note(Result result) const;

    struct Kind;

private:
    Kind *kind_ = nullptr;
    bool skips_ = false;
};

} // namespace plancache::cache
