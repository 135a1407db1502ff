// Running a plan that was kept for forcing, in place of the planner's.
//
// It is made into an ordinary entry for the call's Query and SET options, which is found, checked and bound like any
// other. When DDL outdates that entry, another is made, as long as the plan's needs are met.
#pragma once

#include "history/forced_format.h"
#include "local/search.h"

namespace plancache::history {

struct KeptPlan {
    std::int64_t handle;    // of a forced plan, or zero
    std::int64_t corrects;  // see store::Description
    std::uint64_t contents; // a hash that tells it from other plans that were kept under the same number
    std::uint64_t plan_key;
    std::uint64_t tables; // zero if release 1.0 forced it
    bool is_generic;

    [[nodiscard]] std::uint64_t name() const { return handle != 0 ? static_cast<std::uint64_t>(handle) : plan_key; }
};

struct Restored {
    local::Finding hit;   // of the kind Hit, or else Unknown
    Cause obstacle;       // why not; it has a `detail`, and a `reason` if that lies in the plan and not in the call
    bool is_news = false; // this backend has not met that reason before
};

// `load` returns nothing for a plan that cannot be read. A generic plan also serves a call that has values.
Restored try_kept_plan(const KeptPlan &kept, pg::Callback<std::optional<StoredPlan>()> load,
                       const statement::Request &request, const statement::Identity &identity);

// For the views, `advice` and the server log.
void report_obstacle(const KeptPlan &kept, const Restored &restored, const statement::Request &request,
                     const statement::Identity &identity);

// Whether the request is for a generic plan that the server will weigh against custom ones.
bool server_may_choose_values(const statement::Request &request, const statement::Identity &identity);

// What DDL has done to the plan, if that is broken. Nothing if one of its tables is locked.
std::optional<Cause> find_breakage(const StoredPlan &plan);

} // namespace plancache::history
