#include "cache/plan_cache.h"

#include "cache/audit.h"
#include "cache/backoff.h"
#include "cache/compile.h"
#include "cache/diagnosis.h"
#include "cache/forced_plans.h"
#include "cache/pricing.h"
#include "cache/report.h"
#include "cache/thrift.h"
#include "pg/clocks.h"
#include "pg/errors.h"
#include "store/flush.h"
#include "store/metrics.h"
#include "store/stubs.h"
#include "store/tombstones.h"
#include "store/variants.h"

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
        if (identity_.survey.operators > limits::operators)
            return plan_refused(Refusal::TooManyConditions);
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
        if (finding.kind == Kind::Hit)
            return finding.plan->plan;
        const bool is_missing = finding.kind != Kind::Refused && finding.kind != Kind::Unsuitable;
        return is_missing && finding.new_pinned_values == 0 && is_worth_storing(identity_, finding.variant_hash)
                   ? plan_and_store(finding)
                   : nullptr;
    }

    PlannedStmt *reuse_variant_if(pg::Callback<bool(const PlannedStmt *)> is_wanted) {
        Finding finding = search(request_, identity_, identity_.key.statement);
        return finding.kind == Kind::Hit && is_wanted(finding.plan->plan) ? act_on(finding) : nullptr;
    }

private:
    // If folding has run the user's functions, the client has had their notices.
    template <typename Work>
    void call_planner(const Work &work) const {
        if (has_run_code_)
            pg::without_notices(work);
        else
            work();
    }

    PlannedStmt *act_on(Finding &finding) {
        has_run_code_ = finding.has_run_code;
        if (finding.kind != Kind::Hit)
            return miss(finding);
        finding.statement->futility = std::max(finding.statement->futility - refusals_worth_a_hit, 0);
        if (may_want_audit(finding.plan) && !request_.is_plain_explain && claim_audit(identity_, finding.plan))
            return audit(finding);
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
        if (finding.new_pinned_values != 0 && !are_worth_a_variant(finding))
            return plan_refused({.statement = finding.statement, .refusal = Refusal::ValuesNeeded});
        note_miss(why);
        return plan_and_store(finding);
    }

    // Values get a plan of their own when they come again. Now and then a first call is compiled all the same, because
    // only some values may be needed.
    [[nodiscard]] bool are_worth_a_variant(const Finding &finding) const {
        const std::uint64_t name = rules::hash_of(identity_.key.statement, finding.new_pinned_values);
        if (!settings.optimize_for_adhoc || store::take_stub(name))
            return true;
        store::keep_stub(name);
        constexpr std::size_t most_doublings = 16;
        const unsigned interval = 1U << std::min(finding.statement->recipes.size(), most_doublings);
        return ++finding.statement->new_pinned_values % interval == 0;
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

    PlannedStmt *bind(const Finding &hit) {
        LocalPlan *copy = hit.plan;
        PlannedStmt *plan = bind_copy(copy, hit.slots);
        plan->queryId = request_.query->queryId;
        plan->stmt_location = request_.query->stmt_location;
        plan->stmt_len = request_.query->stmt_len;
        Mark::put(plan, Mark::Kind::Ticketed, copy->ticket, mark_flags());
        is_shared = true;
        return plan;
    }

    PlannedStmt *reuse(const Finding &finding) {
        PlannedStmt *plan = bind(finding);
        note_hit(finding.plan);
        return plan;
    }

    void note_hit(const LocalPlan *copy) {
        last_outcome = {true, true, copy->handle, nullptr};
        if (request_.is_plain_explain)
            return;
        result_ = Backoff::Result::Hit;
        ++copy->ticket->usage.reuses;
        ++copy->ticket->hits;
        note_use(copy->ticket);
        record_history(identity_, copy->variant_hash);
        report_.hit(copy->handle);
    }

    // The fresh plan runs, whatever the result is. One that passes counts as a hit and as no compilation.
    [[gnu::cold, gnu::noinline]] PlannedStmt *audit(Finding &hit) {
        statement::Request uncounted = request_;
        uncounted.is_audit = true;
        LiteralPlanning planning;
        call_planner([&] { plan_literally(uncounted, identity_, planning); });
        const LocalPlan *copy = hit.plan;
        if (passes_audit(request_, identity_, hit, planning.plan)) {
            note_hit(copy);
            Mark::put(planning.plan, Mark::Kind::Ticketed, copy->ticket, mark_flags());
            return planning.plan;
        }
        store::count(Metric::Compilations);
        note_miss("the cached plan failed an audit");

        // Unless its ranges can shut these values out, the variant is replaced.
        const bool has_place = !hit.places.empty() && hit.variant_hash == copy->variant_hash;
        if (!has_place || !store::narrow_ranges(copy->ticket->entry, hit.places.back().point))
            hit.outdated = copy->ticket->entry;
        return store_plan(hit, planning);
    }

    void note_miss(const char *why) {
        outcome_ = {true, false, 0, why};
        report_.miss();
    }

    [[gnu::always_inline]] PlannedStmt *plan_afresh(const char *why) {
        note_miss(why);
        Planning planning;
        call_planner([&] { plan_once(request_, identity_, planning); });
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
        if (statement != nullptr && !statement->recipes.empty() && ++statement->futility >= patience && is_thrifty()) {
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

    [[gnu::cold, gnu::noinline]] PlannedStmt *plan_and_store(const Finding &finding) {
        LiteralPlanning planning;
        call_planner([&] { plan_literally(request_, identity_, planning); });
        return store_plan(finding, planning);
    }

    // `finding` is a miss, or a hit that has failed its audit.
    PlannedStmt *store_plan(const Finding &finding, const LiteralPlanning &planning) {
        was_improved_ = planning.was_improved;
        last_outcome = outcome_;
        const bool may_widen = finding.kind != Kind::Outdated && finding.outdated == store::EntryRef{};
        const LocalPlan *same = may_widen && !identity_.has_hinted_values()
                                    ? widen_variant(request_, identity_, finding, planning.plan, finding.plan)
                                    : nullptr;
        if (same == nullptr)
            return compile_and_store(finding, planning);
        note_storing(identity_, false, pg::processor_nanoseconds() - planning.finished_at);
        report_.attempt(false);
        last_outcome.handle = same->handle;
        result_ = Backoff::Result::Stored;
        Mark::put(planning.plan, Mark::Kind::Ticketed, same->ticket, mark_flags() | Mark::IsFresh);
        return planning.plan;
    }

    // How many young variants in a row have been replaced for the very estimates that they were compiled for. Values
    // that decide the plan in a way that no estimate shows would make that go on for ever.
    static int contradictions_after(const Finding &finding) {
        constexpr std::int64_t young = 256;
        const store::Entry *entry = finding.kind == Kind::Hit ? finding.outdated.get() : nullptr;
        return entry == nullptr ? 0 : entry->uses < young ? entry->contradictions + 1 : 1;
    }

    PlannedStmt *compile_and_store(const Finding &finding, const LiteralPlanning &planning) {
        constexpr int most_contradictions = 3;
        const int contradictions = contradictions_after(finding);
        const Compiled compiled =
            compile(request_, identity_, planning,
                    contradictions >= most_contradictions ? Refusal::EstimatesDoNotTell : Refusal::None);
        last_outcome = outcome_;
        if (request_.is_plain_explain)
            return compiled.plan;

        // A variant for a special case is tried first, and leaves the one that failed its audit right for the rest.
        const bool is_special_case = finding.kind == Kind::Hit && compiled.specificity > finding.specificity;
        const store::EntryRef outdated = is_special_case ? store::EntryRef{} : finding.outdated;
        const store::Description &description = compiled.description;
        const bool has_plan = compiled.payload != nullptr && compiled.refusal == Refusal::None;
        const Cause cause = finding.cause || !has_plan || finding.kind == Kind::Hit || finding.kind == Kind::NewVariant
                                ? finding.cause
                                : diagnose_by_history(identity_, description.variant, finding.kind == Kind::Unknown);
        store::Insertion stored;
        if (compiled.payload != nullptr)
            stored = store::insert_entry(description, *compiled.payload, outdated, static_cast<bool>(cause));
        else
            store::remove_entry(outdated);
        if (store::Entry *entry = stored.listing.entry.get(); entry != nullptr && !is_special_case)
            entry->contradictions = contradictions;
        note_storing(identity_, static_cast<bool>(cause), pg::processor_nanoseconds() - planning.finished_at);
        const Refusal refusal = compiled.refusal != Refusal::None ? compiled.refusal : stored.refusal;
        const std::int64_t handle = refusal == Refusal::None ? stored.listing.handle : 0;

        report_.recompilation(cause, handle);
        report_.attempt(refusal != Refusal::None);
        if (refusal != Refusal::None)
            report_.refusal(refusal, 1, planning.nanoseconds);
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
        if (settings.debug_round_trip) {
            Finding loaded;
            pg::without_notices([&] { loaded = search(request_, identity_, identity_.key.statement); });
            if (loaded.kind == Kind::Hit)
                return bind(loaded);
        }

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
        forget_classifiers(statement);
        const bool is_new_recipe = refusal == Refusal::None &&
                                   std::ranges::count(statement->recipes, description.recipe, &LocalRecipe::hash) == 0;
        if (is_new_recipe || (cause && cause.reason != Reason::StatisticsChanged))
            retire(statement);
    }

    const statement::Request &request_;
    const statement::Identity &identity_;
    Report report_;
    Outcome outcome_;
    std::optional<Backoff::Result> result_;
    bool was_improved_ = false;
    bool has_run_code_ = false;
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

PlannedStmt *reuse_variant_if(const statement::Request &request, pg::Callback<bool(const PlannedStmt *)> is_wanted) {
    statement::Identity identity;
    if (!statement::identify(request, identity) || identity.refusal != Refusal::None)
        return nullptr;
    return Call(request, identity).reuse_variant_if(is_wanted);
}

} // namespace plancache::cache
