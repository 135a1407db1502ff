// Sends a flood of statements for which the cache can do nothing straight to the planner, all but a sample.
//
// Even a miss costs a few percent of a small statement, so this goes by the text alone. Statements are of one kind if
// they differ only in digits, strings and comments. What becomes of each kind is counted for the whole server, so that
// a new backend need not learn it again. A backend that has no such flood itself pays one comparison.
#pragma once

#include "statement/request.h"

namespace plancache::cache {

void reserve_backoff();

class Backoff {
public:
    enum class Result : std::int8_t {
        Hit = -16,   // or a sample that changed the plan
        Stored = -1, // undoes its stub, for only a hit shows that storing pays
        Stub = 1,    // most statements come again, so it takes a long run of these
        Refused = 2,
        Declined = 16, // for thrift
    };

    explicit Backoff(const statement::Request &request);

    [[nodiscard]] bool skips_cache() const { return skips_; }
    [[nodiscard]] int stands_for() const; // how many calls this one is the sample of
    void note(Result result) const;

    struct Kind;

private:
    void find_kind(const statement::Request &request);

    Kind *kind_ = nullptr;
    std::uint32_t signature_ = 0;
    int known_futility_ = 0;
    bool skips_ = false;
};

} // namespace plancache::cache
