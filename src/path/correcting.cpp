#include "path/correcting.h"

#include "path/hits.h"
#include "path/misses.h"
#include "path/pricing.h"
#include "statement/plan_shape.h"

namespace plancache::path {
namespace {

using history::Correction;
using Kind = local::Finding::Kind;

// A regressed generic plan gives way to one for values only if the server is kept from settling on it.
PlannedStmt *unless_for_values(const Call &call, PlannedStmt *plan, std::uint64_t plan_key,
                               std::span<const Correction> corrections) {
    const auto is_for_values = [&](const Correction &one) {
        return one.replaces(plan_key) && !one.restored.is_generic;
    };
    return history::server_may_choose_values(call.request, call.identity) &&
                   std::ranges::any_of(corrections, is_for_values)
               ? priced_out(plan)
               : plan;
}

PlannedStmt *correct_hit(Call &call, local::Finding &hit, std::span<const Correction> corrections) {
    const std::uint64_t plan_key = hit.plan->link->recording.plan_key;
    for (const Correction &correction : corrections) {
        if (!correction.replaces(plan_key))
            continue;
        history::Restored restored;
        plan_after(hit, [&] { restored = history::try_correction(correction, call.request, call.identity); });
        if (restored.hit.kind == Kind::Hit)
            return reuse(call, restored.hit);
        history::report_obstacle(correction.restored, restored, call.request, call.identity);
    }
    return unless_for_values(call, reuse(call, hit), plan_key, corrections);
}

// The planner may scribble on the Query, so the earlier plans are looked for before it is known whether one is needed.
PlannedStmt *correct_miss(Call &call, local::Finding &miss, std::span<const Correction> corrections) {
    const auto alternatives = pg::make_array<local::Finding>(corrections.size());
    for (std::size_t index = 0; index < corrections.size(); ++index) {
        plan_after(miss, [&] {
            alternatives[index] = history::try_correction(corrections[index], call.request, call.identity).hit;
        });
        if (alternatives[index].kind == Kind::Hit && corrections[index].regressed_key == 0)
            return reuse(call, alternatives[index]);
        miss.has_run_code = miss.has_run_code || alternatives[index].has_run_code;
    }
    PlannedStmt *plan = plan_for_miss(call, miss);
    const std::uint64_t plan_key = statement::plan_key(call.identity.key.family, plan);
    for (std::size_t index = 0; index < corrections.size(); ++index)
        if (alternatives[index].kind == Kind::Hit && corrections[index].replaces(plan_key))
            return bind_for(call, alternatives[index]);
    return unless_for_values(call, plan, plan_key, corrections);
}

} // namespace

[[gnu::cold, gnu::noinline]] PlannedStmt *plan_with_corrections(Call &call, local::Finding &finding,
                                                                std::span<const Correction> corrections) {
    return finding.kind == Kind::Hit ? correct_hit(call, finding, corrections)
                                     : correct_miss(call, finding, corrections);
}

} // namespace plancache::path
