// The part of a Query Store record that executions add to, without a lock. The store moves it into hourly intervals.
#pragma once

#include "pg/server.h"
#include "rules/figures.h"

namespace plancache::store {

// Records come from a BlockPool. What a backend adds may, in a race, go to the block's next record.
struct RecentFigures {
    struct Sums {
        std::atomic<std::int64_t> count;
        std::atomic<std::int64_t> nanoseconds;
        std::atomic<double> squared_nanoseconds;
        std::atomic<std::int64_t> pages;
        std::atomic<std::int64_t> rows;
        std::atomic<TimestampTz> last_time;
    };

    void *pool_link;
    std::atomic<std::uint64_t> serial; // zero while the block is free
    std::array<Sums, rules::outcome_count> sums;

    // The count comes last, because sums without one are left for later.
    void add(rules::Outcome outcome, const rules::Figures &figures) {
        constexpr auto relaxed = std::memory_order_relaxed;
        Sums &to = sums[static_cast<std::size_t>(outcome)];
        to.last_time.store(GetCurrentStatementStartTimestamp(), relaxed);
        to.nanoseconds.fetch_add(figures.nanoseconds, relaxed);
        to.squared_nanoseconds.fetch_add(figures.squared_nanoseconds, relaxed);
        to.pages.fetch_add(figures.pages, relaxed);
        to.rows.fetch_add(figures.rows, relaxed);
        to.count.fetch_add(figures.count, std::memory_order_release);
    }
};

class RecordRef {
public:
    RecordRef() = default;
    explicit RecordRef(RecentFigures *record) : record_(record), serial_(record->serial.load()) {}

    // Null once the record is removed.
    [[nodiscard]] RecentFigures *get() const {
        return record_ != nullptr && record_->serial.load(std::memory_order_acquire) == serial_ ? record_ : nullptr;
    }

private:
    RecentFigures *record_ = nullptr;
    std::uint64_t serial_ = 0;
};

} // namespace plancache::store
