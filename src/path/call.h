// One call of the planner's hook, as the steps of its path hand it on.
#pragma once

#include "path/admission.h"
#include "path/report.h"
#include "pg/errors.h"

namespace plancache::path {

struct Call {
    const statement::Request &request;
    const statement::Identity &identity;
    Report report;
    Screening screening{};
    bool is_shared = false; // the resulting plan has nodes in common with a backend's copy

    // The server may keep a plan into which it has bound no values.
    [[nodiscard]] int label_flags() const { return request.parameters == nullptr ? local::PlanLabel::MayBeKept : 0; }
};

// The plan of a hit, ready to run.
inline PlannedStmt *bind_for(Call &call, const local::Finding &hit) {
    PlannedStmt *plan = local::bind_copy(hit.plan, hit.slots);
    plan->queryId = call.request.query->queryId;
    plan->stmt_location = call.request.query->stmt_location;
    plan->stmt_len = call.request.query->stmt_len;
    local::PlanLabel::put(plan, local::PlanLabel::Kind::Linked, hit.plan->link,
                          call.label_flags() | local::PlanLabel::IsBound);
    call.is_shared = true;
    return plan;
}

// Calls `plan`. If the search has run the user's functions, the client has had their notices already.
template <typename Plan>
void plan_after(const local::Finding &finding, const Plan &plan) {
    if (finding.has_run_code)
        pg::without_notices(plan);
    else
        plan();
}

} // namespace plancache::path
