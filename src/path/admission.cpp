#include "path/admission.h"

#include "history/corrections.h"
#include "history/forced_plans.h"
#include "path/diagnosis.h"
#include "rules/hash.h"
#include "rules/sql_text.h"
#include "rules/thresholds.h"
#include "statement/guides.h"
#include "stats/counters.h"
#include "store/admission_state.h"
#include "store/entries.h"
#include "store/shared_memory.h"
#include "store/stubs.h"

namespace plancache::path {
namespace {

using Kind = local::Finding::Kind;
using rules::Work;

// Other settings ask for reuse whatever it costs.
bool weighs_costs() {
    return settings.parameterization == Parameterization::Auto && settings.optimize_for_adhoc &&
           !settings.debug_round_trip;
}

std::int64_t calls_required() {
    return rules::calls_required(weighs_costs() ? store::current_debt() : 0, store::memory_limit());
}

// The user has asked for something, or to be told everything.
bool must_be_looked_up(const statement::Request &request) {
    return !weighs_costs() || settings.recompile || settings.trace || request.is_plain_explain || !request.has_text() ||
           rules::may_have_hints(request.text()) || statement::has_guides() || history::has_forced_plans() ||
           history::has_corrections();
}

[[gnu::hot, gnu::flatten, gnu::noinline]] Screening screen_in_flood(const statement::Request &request) {
    if (must_be_looked_up(request))
        return {};
    const std::uint64_t fingerprint = rules::fingerprint(request.text(), !standard_conforming_strings);
    if (store::may_have_fingerprint(fingerprint))
        return {};
    const int calls = store::count_call(fingerprint);
    const bool is_wanted =
        rules::is_worth_storing(calls, false, calls_required()) && store::may_try(Work::LookingUp, fingerprint);
    return {!is_wanted, fingerprint, calls};
}

// The server keeps a plan without values. So that is asked for seldom, however often it runs, and needs its thresholds.
bool will_be_kept(const statement::Identity &identity) {
    return identity.is_expected_again && identity.values == nullptr;
}

Admission admit_pinned_values(const statement::Identity &identity, const local::Finding &miss) {
    const std::uint64_t name = rules::hash_of(identity.key.statement, miss.new_pinned_values);
    if (rules::is_worth_storing(store::count_call(name), false, calls_required()))
        return {.counted_as = name};
    const std::uint64_t any_values = rules::hash_of(identity.key.statement);
    if (rules::is_worth_trying_new_values(store::count_call(any_values), miss.statement->recipes.size()))
        return {.counted_as = any_values};
    return {.refusal = Refusal::ValuesNeeded};
}

} // namespace

Screening screen(const statement::Request &request) {
    return store::is_flooded() ? screen_in_flood(request) : Screening{};
}

Refusal admit_look_up(const statement::Identity &identity) {
    const bool is_declined = !store::may_try(Work::Reusing, identity.key.family) && weighs_costs() &&
                             identity.hints == nullptr && !identity.key.generic;
    return is_declined ? Refusal::SlowerThanPlanning : Refusal::None;
}

Admission admit_plan(const statement::Identity &identity, const local::Finding &miss, const Screening &screening) {
    const store::Key &key = identity.key;
    if (miss.kind == Kind::NewVariant && !store::may_try(Work::AddingVariant, key.statement))
        return {.refusal = Refusal::TooManyVariants};
    if (!settings.optimize_for_adhoc || identity.has_hinted_values())
        return {.counted_as = key.statement};
    if (weighs_costs() && !store::may_try(Work::Storing, key.family))
        return {.refusal = Refusal::StoredInVain};
    if (miss.kind == Kind::Outdated || miss.cause || will_be_kept(identity))
        return {.counted_as = key.statement};

    if (miss.new_pinned_values != 0)
        return admit_pinned_values(identity, miss);
    const bool is_new = miss.kind == Kind::Unknown;
    const std::uint64_t name = is_new ? key.statement : key.statement ^ miss.variant_hash;
    const int calls = std::max(store::count_call(name), screening.calls);
    const bool is_expected_again = !is_new || identity.is_expected_again || has_history(identity);
    if (rules::is_worth_storing(calls, is_expected_again, calls_required())) {
        if (screening.calls > 0)
            store::forget_calls(screening.fingerprint);
        return {.counted_as = name};
    }
    return calls == 1 && !is_expected_again ? Admission{.is_first_sighting = true}
                                            : Admission{.refusal = Refusal::TooRare};
}

// Only the first try goes on the debt. A statement that fails again and again is slowed down by itself.
void note_storing(const statement::Identity &identity, const Admission &admission, bool is_recompilation,
                  Refusal refusal, std::int64_t nanoseconds) {
    const store::Key &key = identity.key;
    if (admission.counted_as != 0)
        store::forget_calls(admission.counted_as);
    if (refusal == Refusal::TooManyVariants)
        return store::note_failure(Work::AddingVariant, key.statement, nanoseconds);
    if (!is_recompilation && !store::has_failed(Work::Storing, key.family))
        store::add_debt(rules::debt::for_storing);
    // A recompilation counts as a failure until its plan is removed, and turns out to have paid.
    if (is_recompilation || refusal != Refusal::None)
        store::note_failure(Work::Storing, key.family, nanoseconds);
}

void note_reuse(const statement::Identity &identity, std::int64_t nanoseconds, std::int64_t planning_nanoseconds) {
    if (rules::is_hit_in_vain(nanoseconds, planning_nanoseconds))
        store::note_failure(Work::Reusing, identity.key.family, nanoseconds - planning_nanoseconds);
    else
        store::note_success(Work::Reusing, identity.key.family);
}

void note_missing_variant(const statement::Identity &identity, std::int64_t nanoseconds) {
    store::note_failure(Work::Reusing, identity.key.family, nanoseconds);
}

void note_fruitless_look_up(const Screening &screening, std::int64_t nanoseconds) {
    if (screening.fingerprint != 0)
        store::note_failure(Work::LookingUp, screening.fingerprint, nanoseconds);
}

bool is_worth_auditing() {
    return store::may_try(Work::Auditing, rules::hash_of(MyDatabaseId));
}

void note_audit(bool has_passed, std::int64_t nanoseconds) {
    if (has_passed)
        store::note_failure(Work::Auditing, rules::hash_of(MyDatabaseId), nanoseconds);
    else
        store::note_success(Work::Auditing, rules::hash_of(MyDatabaseId));
}

std::uint64_t sampling_name(std::uint64_t family, std::span<const stats::SampleOrder> orders) {
    rules::Hash hash;
    for (const stats::SampleOrder &order : orders)
        hash.add(rules::row_class(static_cast<double>(stats::table_rows(order.relation))));
    return hash.add(family).value();
}

bool is_worth_sampling(std::uint64_t name) {
    return !weighs_costs() || settings.auto_update_statistics == AutoStatistics::Sync ||
           store::may_try(Work::Sampling, name);
}

void note_sampling(std::uint64_t name, bool has_changed_plan, std::int64_t nanoseconds) {
    if (has_changed_plan)
        store::note_success(Work::Sampling, name);
    else
        store::note_failure(Work::Sampling, name, nanoseconds);
}

} // namespace plancache::path
