// Audits: some hits are also planned afresh, and the two plans compared.
#pragma once

#include "local/search.h"

namespace plancache::path {

// For a hit that no forced plan gave. Claims the audit, so that one backend makes it.
bool claim_audit(const statement::Identity &identity, const local::PlanCopy *plan);

// Costs a hit one comparison, and one read of its entry.
inline bool may_want_audit(const local::PlanCopy *plan) {
    if (settings.verify != Verify::Sample)
        return settings.verify == Verify::Always;
    const store::Entry *entry = plan->link->entry.get();
    return entry != nullptr && entry->audit_due.load(std::memory_order_relaxed) != store::AuditDue::No;
}

// Compares the hit's plan with `fresh`, and counts and logs the result.
bool passes_audit(const statement::Request &request, const statement::Identity &identity, const local::Finding &hit,
                  const PlannedStmt *fresh);

// If the plan that the planner has just made for these values is one that is stored, has that serve them too. Returns
// that variant, or null. `contradicted` is one that is known to be another plan.
local::PlanCopy *widen_variant(const statement::Request &request, const statement::Identity &identity,
                               const local::Finding &finding, const PlannedStmt *fresh,
                               const local::PlanCopy *contradicted);

} // namespace plancache::path
