#include "cache/plan_cache.h"

#include "cache/backoff.h"
#include "cache/compile.h"
#include "cache/diagnosis.h"
#include "cache/forced_plans.h"
#include "cache/pricing.h"
#include "cache/report.h"
#include "cache/thrift.h"
#include "pg/clocks.h"
#include "store/flush.h"
#include "store/metrics.h"
#include "store/stubs.h"
#include "store/tombstones.h"

namespace plancache::cache {

Outcome last_outcome;

namespace {

using Kind = Finding::Kind;
using store::Metric;

// A hit saves about as much as classifying this many refused calls costs.
constexpr int refusals_worth_a_hit = 4;

void forget_own_entries_at_exit() {
    static bool is_arranged;
    if (!std::exchange(is_arranged, true))
        before_shmem_exit([](int, Datum) { store::forget_backend(); }, 0);
}

class Call {
public:
    Call(const statement::Request &request, const statement::Identity &identity)
        : request_(request), identity_(identity), report_(request, identity) {}

    bool is_shared = false;

    [[nodiscard]] std::optional<Backoff::Result> result() const {
        return was_improved_ ? Backoff::Result::Hit : result_;
    }

    PlannedStmt *get_plan() {
        if (identity_.wants_recompile())
            return recompile_on_request();
        if (identity_.refusal != Refusal::None)
            return plan_refused(identity_.refusal);

        const Finding forced = has_forced_plans() ? search_forced(request_, identity_) : Finding{};
        if (forced.kind == Kind::Hit)
            return reuse(forced);
        Finding finding = search(request_, identity_, identity_.key.statement);
        if (forced.kind == Kind::Outdated) {
            finding.kind = Kind::Outdated;
            finding.cause = forced.cause;
        }
        PlannedStmt *plan = act_on(finding);
        return identity_.key.generic && prefers_values(request_, identity_) ? priced_out(plan) : plan;
    }

    const PlannedStmt *prepare_variant() {
        const Finding finding = search(request_, identity_, identity_.key.statement);
        if (finding.kind == Kind::NewVariant || finding.kind == Kind::Outdated)
            return compile_and_store(finding);
        return finding.kind == Kind::Hit ? finding.plan->plan : nullptr;
    }

private:
    PlannedStmt *act_on(Finding &finding) {
        if (finding.kind != Kind::Hit)
            return miss(finding);
        finding.statement->futility = std::max(finding.statement->futility - refusals_worth_a_hit, 0);
        return reuse(finding);
    }

    [[gnu::cold, gnu::noinline]] PlannedStmt *miss(Finding &finding) {
        switch (finding.kind) {
        case Kind::Refused:
            return plan_refused(finding);
        case Kind::Unsuitable:
            return plan_afresh("the cached plan does not suit this call");
        case Kind::Unknown:
            if (!request_.is_plain_explain && is_first_sighting(finding))
                return plan_and_leave_stub();
            break;
        default:
            break;
        }

        const char *why = finding.cause                      ? name_of(finding.cause.reason)
                          : finding.kind == Kind::NewVariant ? "no variant for these values"
                                                             : "not in the cache";
        if (request_.is_plain_explain && !identity_.has_hinted_values())
            return plan_afresh(why);
        if (!identity_.has_hinted_values() && !is_worth_storing(identity_, finding.variant_hash)) {
            store::remove_entry(finding.outdated);
            report_.recompilation(finding.cause, 0);
            if (finding.kind == Kind::Unknown) // so that the next call counts towards its popularity
                store::keep_stub(identity_.key.statement);
            return plan_refused({.statement = finding.statement,
                                 .refusal = Refusal::CacheChurning,
                                 .variant_hash = finding.variant_hash});
        }
        if (finding.kind == Kind::NewVariant && finding.statement->is_full_for > 0) {
            --finding.statement->is_full_for;
            return plan_refused({.statement = finding.statement, .refusal = Refusal::TooManyVariants});
        }
        note_miss(why);
        return compile_and_store(finding);
    }

    [[nodiscard]] int mark_flags() const { return request_.parameters == nullptr ? Mark::MayBeKept : 0; }

    // Also finds out whether the statement had a plan under another key.
    bool is_first_sighting(Finding &finding) {
        const bool has_stub = store::take_stub(identity_.key.statement);
        finding.cause = store::take_tombstone(identity_.key.family);
        if (store::may_have_family(identity_.key.family))
            if (const Diagnosis diagnosis = diagnose_by_relatives(identity_); diagnosis.cause) {
                finding.cause = diagnosis.cause;
                finding.outdated = diagnosis.outdated;
            }
        return settings.optimize_for_adhoc && !has_stub && !finding.cause && !identity_.is_expected_again &&
               !has_history(identity_);
    }

    PlannedStmt *bind(LocalPlan *copy, int flags) {
        PlannedStmt *plan = bind_copy(copy, identity_.values);
        plan->queryId = request_.query->queryId;
        plan->stmt_location = request_.query->stmt_location;
        plan->stmt_len = request_.query->stmt_len;
        Mark::put(plan, Mark::Kind::Ticketed, copy->ticket, flags);
        is_shared = true;
        return plan;
    }

    PlannedStmt *reuse(const Finding &finding) {
        LocalPlan *copy = finding.plan;
        PlannedStmt *plan = bind(copy, mark_flags());
        last_outcome = {true, true, copy->handle, nullptr};
        if (request_.is_plain_explain)
            return plan;
        result_ = Backoff::Result::Hit;
        ++copy->ticket->usage.reuses;
        ++copy->ticket->hits;
        note_use(copy->ticket);
        record_history(identity_, copy->variant_hash);
        report_.hit(copy->handle);
        return plan;
    }

    void note_miss(const char *why) {
        outcome_ = {true, false, 0, why};
        report_.miss();
    }

    [[gnu::always_inline]] PlannedStmt *plan_afresh(const char *why) {
        note_miss(why);
        Planning planning;
        plan_once(request_, identity_, planning);
        was_improved_ = planning.was_improved;
        last_outcome = outcome_;
        return planning.plan;
    }

    [[gnu::cold, gnu::noinline]] PlannedStmt *plan_refused(Refusal refusal) {
        result_ = is_for_thrift(refusal) ? Backoff::Result::Declined : Backoff::Result::Refused;
        const int calls = calls_to_record(refusal) * identity_.stands_for;
        const std::int64_t start = calls > 0 ? pg::monotonic_nanoseconds() : 0;
        PlannedStmt *plan = plan_afresh(describe(refusal));
        if (calls > 0)
            report_.refusal(refusal, calls, pg::monotonic_nanoseconds() - start);
        report_.attempt(true);
        return plan;
    }

    PlannedStmt *plan_refused(const Finding &finding) {
        // Classifying is wasted on a statement whose variants are nearly all refused.
        constexpr int patience = 128;
        constexpr int skipped_at_once = 32;
        LocalStatement *statement = finding.statement;
        if (statement != nullptr && statement->classifier != nullptr && statement->classifier->reads_relations() &&
            ++statement->futility >= patience && is_thrifty()) {
            statement->futility = std::min(statement->futility, patience + skipped_at_once);
            statement->calls_to_skip = skipped_at_once;
            statement->last_refusal = finding.refusal;
        }
        PlannedStmt *plan = plan_refused(finding.refusal);
        if (is_for_thrift(finding.refusal) && is_becoming_popular(identity_, finding.variant_hash))
            result_.reset(); // backing off would keep it from getting there
        if (request_.parameters != nullptr)
            return plan;
        // The server may keep it, and then it must not go stale.
        if (finding.plan != nullptr)
            Mark::put(plan, Mark::Kind::Ticketed, finding.plan->ticket, Mark::MayBeKept | Mark::IsFresh);
        else if (is_for_thrift(finding.refusal))
            Mark::put(plan, Mark::Kind::Leased, nullptr, Mark::MayBeKept);
        return plan;
    }

    PlannedStmt *plan_and_leave_stub() {
        store::Stub stub{.statement = identity_.key.statement,
                         .query_id = static_cast<std::uint64_t>(request_.query->queryId),
                         .time = GetCurrentStatementStartTimestamp(),
                         .origin = store::Origin::current(),
                         .type = identity_.type,
                         .parameterized = !identity_.literals.empty()};
        stub.text.assign(statement::displayed_text(identity_));
        PlannedStmt *plan = plan_afresh("not in the cache");
        store::add_stub(stub);
        result_ = Backoff::Result::Stub;
        report_.attempt(false);
        if (request_.parameters == nullptr)
            Mark::put(plan, Mark::Kind::SeenOnce, nullptr, Mark::MayBeKept);
        return plan;
    }

    [[gnu::cold, gnu::noinline]] PlannedStmt *recompile_on_request() {
        PlannedStmt *plan = nullptr;
        if (server_may_choose_values(request_, identity_)) { // it is only comparing costs
            validity::Observation observation;
            plan = priced_out(run_planner(request_, identity_, request_.query, nullptr, observation));
        } else {
            plan = plan_refused(Refusal::RecompileRequested);
            report_.recompilation({.reason = Reason::RecompileRequested,
                                   .detail = settings.recompile ? "plancache.recompile is on" : "the RECOMPILE hint"},
                                  0);
        }
        Mark::put(plan, Mark::Kind::SingleUse, nullptr, mark_flags());
        return plan;
    }

    [[gnu::cold, gnu::noinline]] PlannedStmt *compile_and_store(const Finding &finding) {
        const Compiled compiled = compile(request_, identity_);
        was_improved_ = compiled.was_improved;
        last_outcome = outcome_;
        if (request_.is_plain_explain)
            return compiled.plan;

        const store::Description &description = compiled.description;
        const bool has_plan = compiled.payload != nullptr && compiled.refusal == Refusal::None;
        const Cause cause = finding.cause || !has_plan
                                ? finding.cause
                                : diagnose_by_history(identity_, description.variant, finding.kind == Kind::Unknown);
        store::Insertion stored;
        if (compiled.payload != nullptr)
            stored = store::insert_entry(description, *compiled.payload, finding.outdated, static_cast<bool>(cause));
        else
            store::remove_entry(finding.outdated);
        note_storing(identity_, static_cast<bool>(cause), pg::processor_nanoseconds() - compiled.planned_at);
        const Refusal refusal = compiled.refusal != Refusal::None ? compiled.refusal : stored.refusal;
        const std::int64_t handle = refusal == Refusal::None ? stored.listing.handle : 0;

        report_.recompilation(cause, handle);
        report_.attempt(refusal != Refusal::None);
        if (refusal != Refusal::None)
            report_.refusal(refusal, 1, compiled.planning_nanoseconds);
        if (finding.statement != nullptr)
            update_local_statement(finding.statement, description, cause, refusal);
        if (stored.listing.handle == 0) {
            if (refusal == Refusal::None && identity_.values == nullptr) // try again if the server keeps it
                Mark::put(compiled.plan, Mark::Kind::SeenOnce, nullptr, mark_flags());
            return compiled.plan;
        }

        if (description.scope.backend != 0)
            forget_own_entries_at_exit();
        if (handle != 0) {
            last_outcome.handle = handle;
            result_ = Backoff::Result::Stored;
            record_history(identity_, description.variant);
            store::trace(store::Event::CacheInsert, handle, compiled.payload->text(store::Section::Text));
        }
        if (settings.debug_round_trip)
            if (const Finding loaded = search(request_, identity_, identity_.key.statement); loaded.kind == Kind::Hit)
                return bind(loaded.plan, mark_flags());

        Ticket *ticket = make_ticket(stored.listing, compiled.payload->items<validity::Watch>(store::Section::Watches));
        release_later(ticket);
        Mark::put(compiled.plan, Mark::Kind::Ticketed, ticket, mark_flags() | Mark::IsFresh);
        return compiled.plan;
    }

    static void update_local_statement(LocalStatement *statement, const store::Description &description,
                                       const Cause &cause, Refusal refusal) {
        constexpr int misses_between_retries = 1024;
        if (refusal == Refusal::TooManyVariants)
            statement->is_full_for = misses_between_retries;
        // The classifier has to count with the table sizes that the new variant was classified by.
        statement->classifier_epoch = 0;
        statement->sole_plan = nullptr;
        if (statement->probes_hash != description.probes || (cause && cause.reason != Reason::StatisticsChanged))
            retire(statement);
    }

    const statement::Request &request_;
    const statement::Identity &identity_;
    Report report_;
    Outcome outcome_;
    std::optional<Backoff::Result> result_;
    bool was_improved_ = false;
};

} // namespace

PlannedStmt *get_plan(const statement::Request &request, bool &is_shared) {
    const Backoff backoff(request);
    if (backoff.skips_cache()) {
        store::count(Metric::Skips);
        return request.planner(request.query, request.source, request.cursor_options, request.parameters);
    }

    statement::Identity identity;
    if (!statement::identify(request, identity))
        return request.planner(request.query, request.source, request.cursor_options, request.parameters);
    identity.stands_for = backoff.stands_for();
    Call call(request, identity);
    PlannedStmt *plan = call.get_plan();
    is_shared = call.is_shared;
    // What is expected again, a routine's statement for one, never counts towards a flood.
    if (const auto result = call.result(); result && (!identity.is_expected_again || result == Backoff::Result::Hit))
        backoff.note(*result);
    return plan;
}

const PlannedStmt *prepare_variant(const statement::Request &request) {
    statement::Identity identity;
    if (!statement::identify(request, identity) || identity.refusal != Refusal::None)
        return nullptr;
    return Call(request, identity).prepare_variant();
}

} // namespace plancache::cache
