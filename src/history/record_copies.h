// The Query Store's records as they were at some moment, in the caller's memory.
#pragma once

#include "history/forced_format.h"
#include "history/records.h"

namespace plancache::history {

struct RecordCopy {
    PlanHistory plan;
    Pieces pieces; // each is aligned, and a NUL follows it
    bool is_forced;
    bool is_recommended;

    [[nodiscard]] std::span<const rules::Interval> intervals() const {
        return {reinterpret_cast<const rules::Interval *>(pieces.intervals.data()),
                pieces.intervals.size() / sizeof(rules::Interval)};
    }

    // Nothing for a plan that cannot be forced.
    [[nodiscard]] std::optional<StoredPlan> stored_plan() const;
};

std::optional<RecordCopy> copy_record_with_key(std::uint64_t key);
std::optional<RecordCopy> copy_record_with_id(std::int64_t id);

// All of them with their latest figures, in the order of their IDs.
pg::Vector<RecordCopy> copy_records();

} // namespace plancache::history
