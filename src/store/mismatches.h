// The latest audits whose fresh plan was not the cached one.
#pragma once

#include "store/logs.h"

namespace plancache::store {

struct MismatchRecord {
    TimestampTz time;
    Origin origin;
    std::int64_t handle;
    bool has_own_values; // the plans have the values, and the role sent those itself
    FixedText<660> query;
    FixedText<2700> cached_plan; // empty if it could not be shown
    FixedText<2700> fresh_plan;
};

void reserve_mismatches();
void log_mismatch(std::int64_t handle, bool has_own_values, std::string_view query, std::string_view cached_plan,
                  std::string_view fresh_plan);
pg::Vector<MismatchRecord> read_mismatches(); // the oldest first
void reset_mismatches();

} // namespace plancache::store
