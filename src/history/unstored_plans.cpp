#include "history/unstored_plans.h"

#include "pg/memory.h"
#include "statement/plan_shape.h"

namespace plancache::history {
namespace {

constexpr int tag_cache = -0x6000; // which does not exist

std::array<UnstoredPlan, 64> plans;

void tag(PlannedStmt *plan, std::uint64_t key) {
    plan->invalItems =
        lappend(plan->invalItems, pg::make<PlanInvalItem>(T_PlanInvalItem, tag_cache, static_cast<uint32>(key)));
}

} // namespace

[[gnu::noinline]] void tag_unstored(PlannedStmt *plan, std::uint64_t family) {
    const std::uint64_t key = statement::plan_key(family, plan);
    if (UnstoredPlan &place = plans[key % plans.size()]; place.key != key)
        place = {key, family};
    tag(plan, key);
}

// The place is cleared, because the family's last plan may have been another.
void tag_rare(PlannedStmt *plan, std::uint64_t family) {
    plans[family % plans.size()] = {family, family};
    tag(plan, family);
}

std::uint64_t key_for_record(const UnstoredPlan &unstored, const PlannedStmt *plan) {
    return unstored.key != unstored.family ? unstored.key : statement::plan_key(unstored.family, plan);
}

UnstoredPlan *find_unstored(const PlannedStmt *plan) {
    const auto *tag = plan->invalItems != NIL ? static_cast<PlanInvalItem *>(llast(plan->invalItems)) : nullptr;
    if (tag == nullptr || tag->cacheId != tag_cache)
        return nullptr;
    UnstoredPlan &place = plans[tag->hashValue % plans.size()];
    return static_cast<uint32>(place.key) == tag->hashValue ? &place : nullptr;
}

} // namespace plancache::history
