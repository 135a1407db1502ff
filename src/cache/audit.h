// Audits: some hits are also planned afresh, and the two plans compared.
#pragma once

#include "cache/search.h"

namespace plancache::cache {

// For a hit that no forced plan gave. Claims the audit, so that one backend makes it.
bool claim_audit(const statement::Identity &identity, const LocalPlan *plan);

// Costs a hit one comparison, and one read of its entry.
inline bool may_want_audit(const LocalPlan *plan) {
    if (settings.verify != Verify::Sample)
        return settings.verify == Verify::Always;
    const store::Entry *entry = plan->ticket->entry.get();
    return entry != nullptr && entry->is_audit_due.load(std::memory_order_relaxed);
}

// Compares the hit's plan with `fresh`, and counts and logs the result.
bool passes_audit(const statement::Request &request, const statement::Identity &identity, const Finding &hit,
                  const PlannedStmt *fresh);

// If the plan that the planner has just made for these values is one that is stored, has that serve them too. Returns
// that variant, or null. `contradicted` is one that is known to be another plan.
LocalPlan *widen_variant(const statement::Request &request, const statement::Identity &identity, const Finding &finding,
                         const PlannedStmt *fresh, const LocalPlan *contradicted);

} // namespace plancache::cache
