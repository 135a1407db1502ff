#include "cache/search.h"

#include "cache/loading.h"
#include "cache/relocation.h"
#include "cache/thrift.h"
#include "pg/clocks.h"
#include "statement/pattern.h"
#include "store/entries.h"

namespace plancache::cache {
namespace {

using Kind = Finding::Kind;
using statement::Variant;

constexpr Cause other_temporary_tables{.reason = Reason::TempTableChanged,
                                       .detail = "the temporary table is defined differently"};

// Classifying can run a user's function and so come back here, with a second pin. The old classifier then lasts as long
// as the statement.
[[gnu::cold, gnu::noinline]] void make_classifier(LocalStatement *statement) {
    const std::uint64_t epoch = validity::epoch();
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache classifier");
    statement->classifier = pg::in_context(context, [&] { return pg::make<statement::Classifier>(statement->probes); });
    statement->classifier_epoch =
        epoch == validity::epoch() ? epoch : 0; // it may have seen bounds that were not checked
    MemoryContextSetParent(context, statement->context);
    if (MemoryContext old = std::exchange(statement->classifier_context, context);
        old != nullptr && statement->pins == 1)
        MemoryContextDelete(old);
    measure(statement);
}

class Search {
public:
    Search(const statement::Request &request, const statement::Identity &identity, std::uint64_t hash)
        : request_(request), identity_(identity), hash_(hash), is_forced_(hash != identity.key.statement) {}

    Finding run() {
        if (LocalStatement *statement = find_local_statement(hash_)) {
            if (validity::is_within(statement->scope) && has_current_temporary_objects(*statement) &&
                matches(statement->pattern)) {
                const Finding finding = in_statement(statement);
                if (!is_copy_outdated_)
                    return finding;
            }
            retire(statement); // the shared store may have something newer
        }

        return store::may_have_statement(hash_) ? from_store() : Finding{};
    }

private:
    [[gnu::cold, gnu::noinline]] Finding from_store() {
        const std::optional<store::Listing> newest = find_shared(std::nullopt);
        if (newest && may_decline())
            if (const Refusal refusal = judge_loading_statement(identity_, *newest); refusal != Refusal::None)
                return {.kind = Kind::Refused, .refusal = refusal};
        source_ = newest ? Source::read(*newest, identity_) : nullptr;
        if (source_ == nullptr)
            return {};
        if (!source_->fits())
            return outdated(source_->entry(), other_temporary_tables);
        const std::int64_t start = pg::processor_nanoseconds();
        LocalStatement *statement = source_->load_statement();
        note_loading(identity_, *newest, pg::processor_nanoseconds() - start);
        is_copy_outdated_ = false;
        const Finding finding = matches(statement->pattern) ? in_statement(statement) : mismatch(*source_);
        if (is_copy_outdated_)
            retire(statement);
        return finding;
    }

    // The stamp of such a table leaves out OIDs, so it stays the same when an index is dropped and created again.
    [[nodiscard]] bool has_current_temporary_objects(const LocalStatement &statement) const {
        if (identity_.portable_tables.empty())
            return statement.portable_objects.empty();
        return std::ranges::equal(statement.portable_objects, with_indexes(identity_.portable_tables.span()));
    }

    [[nodiscard]] bool matches(const Query *pattern) const {
        return statement::matches_pattern(request_.query, identity_, pattern);
    }

    [[nodiscard]] std::optional<store::Listing> find_shared(std::optional<std::uint64_t> variant) const {
        store::Candidates candidates;
        store::find_entries(hash_, variant, candidates);
        for (const store::Listing &listing : candidates.found())
            if (validity::is_within(listing.description.scope))
                return listing;
        return std::nullopt;
    }

    [[nodiscard]] bool may_decline() const { return !is_forced_ && !request_.is_plain_explain; }

    static Finding outdated(store::EntryRef entry, const Cause &cause) {
        return {.kind = Kind::Outdated, .cause = cause, .outdated = entry};
    }

    // The hashes agree but the Query does not, as after a column was added or renamed.
    Finding mismatch(const Source &source) {
        is_copy_outdated_ = true;
        return outdated(source.entry(), validity::inspect(source.dependencies()).value_or(Cause{}));
    }

    Finding in_statement(LocalStatement *statement) {
        LocalPlan *plan = statement->sole_plan;
        if (plan == nullptr || statement->sole_epoch != validity::epoch() || !validity::is_within(plan->scope) ||
            plan->ticket->entry.get() == nullptr)
            return among_variants(statement);
        use(plan);
        return with_origin(examine(plan), statement, plan->variant_hash);
    }

    static Finding with_origin(Finding finding, LocalStatement *statement, std::uint64_t variant_hash) {
        finding.statement = statement;
        finding.variant_hash = variant_hash;
        return finding;
    }

    [[gnu::flatten, gnu::noinline]] Finding among_variants(LocalStatement *statement) {
        if (statement->calls_to_skip > 0 && !request_.is_plain_explain) {
            --statement->calls_to_skip;
            return {.kind = Kind::Refused, .refusal = statement->last_refusal};
        }

        validity::Verdict verdict;
        std::optional<Variant> variant = classify(statement, identity_.values, verdict, is_forced_);
        if (!variant) {
            is_copy_outdated_ = static_cast<bool>(verdict.stale);
            return verdict.stale ? outdated(statement->source, verdict.stale) : Finding{.kind = Kind::Unsuitable};
        }
        finish_variant(*variant, statement->probes_hash, identity_.transition_rows);
        if (is_forced_)
            variant->keep_only_partitions();
        const std::uint64_t variant_hash = variant->hash();

        LocalPlan *plan = find_local_plan(statement, *variant, variant_hash);
        if (plan != nullptr && plan->ticket->entry.get() == nullptr) {
            retire(plan);
            plan = nullptr;
        }
        if (plan == nullptr)
            return with_origin(in_store(statement, *variant, variant_hash), statement, variant_hash);
        if (identity_.transition_rows == statement::no_transition_rows &&
            (statement->probes == NIL || statement->classifier->is_constant())) {
            statement->sole_plan = plan;
            statement->sole_epoch = statement->probes == NIL ? validity::epoch() : statement->classifier_epoch;
        }
        return with_origin(examine(plan), statement, variant_hash);
    }

    [[gnu::cold, gnu::noinline]] Finding in_store(LocalStatement *statement, const Variant &variant,
                                                  std::uint64_t variant_hash) {
        const bool is_at_hand = source_ != nullptr && source_->listing().description.variant == variant_hash;
        const std::optional<store::Listing> listing = is_at_hand ? source_->listing() : find_shared(variant_hash);
        if (!listing)
            return among_siblings(statement, variant);
        if (source_ == nullptr && may_decline())
            if (const Refusal refusal = judge_loading_variant(identity_, *listing, variant_hash);
                refusal != Refusal::None)
                return {.kind = Kind::Refused, .refusal = refusal};
        const Source *source =
            source_ != nullptr && source_->entry() == listing->entry ? source_ : Source::read(*listing, identity_);
        if (source == nullptr || !source->is_for(variant))
            return {.kind = Kind::NewVariant};
        if (!source->fits())
            return outdated(listing->entry, other_temporary_tables);
        if (!source->has_pattern_of(*statement) && !matches(source->pattern()))
            return mismatch(*source);
        return examine(source->load_plan(statement));
    }

    // When data changes, the same values can fall into another class. The new variant then replaces the old one.
    Finding among_siblings(LocalStatement *statement, const Variant &variant) {
        const std::optional<store::Listing> sibling = find_shared(std::nullopt);
        if (!sibling || (source_ == nullptr && sibling->description.probes != statement->probes_hash)) {
            is_copy_outdated_ = true;
            return {};
        }
        const Source *source =
            sibling->description.route == variant.route && !is_forced_ ? Source::read(*sibling, identity_) : nullptr;
        if (source == nullptr || !source->fits())
            return {.kind = Kind::NewVariant};

        validity::Checked checked{};
        const validity::Verdict verdict = validity::lock_and_check(source->dependencies(), checked);
        const Cause cause =
            verdict.holds() ? validity::Thresholds(source->watches(), CurrentMemoryContext).check() : verdict.stale;
        if (!cause)
            return {.kind = Kind::NewVariant};
        return outdated(sibling->entry, sibling->description.refusal == Refusal::None ? cause : Cause{});
    }

    // While one backend recompiles for new statistics, the others go on with the old plan.
    [[nodiscard]] Cause check_data(Ticket *ticket) const {
        if (ticket->follows_transition_rows)
            if (const Cause cause =
                    statement::compare_transition_rows(ticket->transition_rows, identity_.transition_rows))
                return cause;
        const Cause cause = ticket->thresholds.check();
        return cause && (request_.is_plain_explain || ticket->entry.claim() || cause.is_urgent) ? cause : Cause{};
    }

    [[nodiscard]] Cause check_request(const store::Entry *entry) const {
        const Reason reason = entry != nullptr && !is_forced_ ? entry->outdated.load() : Reason::None;
        if (reason == Reason::None)
            return {};
        return {.reason = reason, .relation = entry->outdated_by, .detail = "requested by an administrator"};
    }

    Finding examine(LocalPlan *plan) {
        Ticket *ticket = plan->ticket;
        const validity::Verdict verdict = validity::lock_and_check(plan->dependencies, plan->checked);
        if (verdict.unusable && !verdict.stale)
            return {.kind = Kind::Unsuitable};
        Cause cause = verdict.stale ? verdict.stale : check_request(ticket->entry.get());
        if (!cause)
            cause = check_data(ticket);

        // A refusal may have been an accident of the values that came first.
        constexpr int calls_between_retries = 1024;
        const bool is_refused = plan->refusal != Refusal::None;
        if (cause || (is_refused && ++plan->refused_calls >= calls_between_retries)) {
            if (!request_.is_plain_explain)
                retire(plan);
            return outdated(ticket->entry, is_refused && identity_.values != nullptr ? Cause{} : cause);
        }
        if (is_refused)
            return {.kind = Kind::Refused, .plan = plan, .refusal = plan->refusal};

        if (!plan->binder.accepts(plan->plan, identity_.values, plan->context))
            return {.kind = Kind::Refused, .refusal = Refusal::ValueDecidesBranch};

        store::Entry *entry = ticket->entry.get();
        if (ticket->has_backstop && entry != nullptr && entry->suspended_for.load(std::memory_order_relaxed) > 0) {
            entry->suspended_for.fetch_sub(identity_.stands_for, std::memory_order_relaxed);
            return {.kind = Kind::Refused, .refusal = Refusal::SlowExecution};
        }
        return {.kind = Kind::Hit, .plan = plan};
    }

    const statement::Request &request_;
    const statement::Identity &identity_;
    std::uint64_t hash_;
    bool is_forced_;
    bool is_copy_outdated_ = false;
    const Source *source_ = nullptr; // of the statement, if this search has loaded it
};

} // namespace

Finding search(const statement::Request &request, const statement::Identity &identity, std::uint64_t hash) {
    return Search(request, identity, hash).run();
}

std::optional<Variant> classify(LocalStatement *statement, ParamListInfo values, validity::Verdict &verdict,
                                bool only_partitions) {
    Variant variant;
    if (statement->probes == NIL)
        return variant;

    const auto is_valid = [&] {
        verdict =
            validity::lock_and_check(statement->dependencies, statement->checked, validity::Depth::WithoutChildren);
        return verdict.holds();
    };
    const bool was_invalidated = statement->classifier_epoch != validity::epoch();
    if ((was_invalidated || statement->classifier->reads_relations()) && !is_valid())
        return std::nullopt;
    if (const std::uint64_t epoch = validity::epoch(); statement->classifier_epoch != epoch) {
        if (statement->classifier_epoch != 0 && statement->classifier->has_current_statistics())
            statement->classifier_epoch = epoch;
        else
            make_classifier(statement);
    }

    const statement::Classifier *classifier = statement->classifier;
    if (classifier->reads_relations() && !only_partitions) {
        classifier->lock_indexes();
        if (statement->checked.epoch != validity::epoch() && !is_valid())
            return std::nullopt;
    }
    classifier->classify(values, variant, only_partitions);
    return variant;
}

void finish_variant(Variant &variant, std::uint64_t probes_hash, const statement::TransitionRows &rows) {
    // Partitions mean nothing apart from the probes that chose them.
    variant.words.add(probes_hash | Variant::partition_bit);
    if (statement::is_one_row(rows))
        variant.words.add(1);
}

} // namespace plancache::cache
