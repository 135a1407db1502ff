#include "history/restoring.h"

#include "history/forcing_failures.h"
#include "local/relocation.h"
#include "pg/errors.h"
#include "pg/node_image.h"
#include "pg/nodes.h"
#include "statement/options.h"
#include "statement/pattern.h"
#include "statement/statement_text.h"
#include "store/entries.h"
#include "validity/needs.h"

namespace plancache::history {
namespace {

using Kind = local::Finding::Kind;
using store::Section;

// What stood in the way of an entry. It stands until something is invalidated.
struct Setback {
    std::uint64_t entry_hash;
    std::uint64_t epoch;
    Oid role;
    Reason reason;
    Oid relation;
    std::array<char, 200> detail;
};
std::array<Setback, 32> setbacks;

Cause broken_by(Cause cause) {
    cause.reason = Reason::ForcingFailed;
    cause.detail = cause.detail != nullptr ? cause.detail : "an object that the plan needs changed";
    return cause;
}

validity::Renewal renew(const store::Payload &payload) {
    return validity::renew(payload.items<validity::Dependency>(Section::Dependencies),
                           payload.items<validity::Fact>(Section::Needs));
}

class Restorer {
public:
    Restorer(const KeptPlan &kept, const statement::Request &request, const statement::Identity &identity)
        : kept_(kept), request_(request), identity_(identity),
          hash_(rules::hash_of(identity.key.statement, kept.handle, kept.corrects, kept.contents)),
          setback_(setbacks[hash_ % setbacks.size()]) {}

    Restored run(pg::Callback<std::optional<StoredPlan>()> load) {
        const std::uint64_t epoch = validity::epoch();
        if (setback_.entry_hash == hash_ && setback_.epoch == epoch && setback_.role == GetUserId())
            return {.obstacle = {.reason = setback_.reason,
                                 .relation = setback_.relation,
                                 .detail = pstrdup(setback_.detail.data())}};

        local::Finding finding = local::search(request_, identity_, hash_);
        if (finding.kind == Kind::Unknown || finding.kind == Kind::Outdated) {
            const std::optional<Cause> obstacle = restore(load(), finding.outdated);
            if (!obstacle)
                return {.obstacle = {.detail = "one of its tables is locked, or the cache is full"}};
            if (obstacle->detail != nullptr)
                return remember(*obstacle, epoch);
            finding = local::search(request_, identity_, hash_);
        }
        if (finding.kind == Kind::Outdated && finding.cause)
            return remember(broken_by(finding.cause), epoch);
        if (finding.kind != Kind::Hit)
            return {.obstacle = {.detail = finding.kind == Kind::NewVariant
                                               ? "it was made for other partitions, or for values that fold differently"
                                               : "this role or snapshot cannot use it"}};
        if (setback_.entry_hash == hash_) { // the DDL was undone, and the next failure is news again
            setback_.entry_hash = 0;
            note_forcing_success(kept_.name());
        }
        finding.is_forced = true;
        return {.hit = finding};
    }

private:
    // EXPLAIN logs nothing, so it leaves the failure for an execution to report.
    Restored remember(const Cause &obstacle, std::uint64_t epoch) {
        const bool is_news = setback_.entry_hash != hash_ || setback_.reason != obstacle.reason;
        if (!request_.is_plain_explain) {
            setback_ = {hash_, epoch, GetUserId(), obstacle.reason, obstacle.relation, {}};
            strlcpy(setback_.detail.data(), obstacle.detail, setback_.detail.size());
            setback_.detail[pg_mbcliplen(obstacle.detail, strlen(obstacle.detail), setback_.detail.size() - 1)] = '\0';
        }
        return {.obstacle = obstacle, .is_news = is_news};
    }

    // These return what stands in the way, which has no `detail` after a success. Nothing if that will pass by itself.
    std::optional<Cause> restore(std::optional<StoredPlan> plan, store::EntryRef outdated) {
        if (!plan)
            return Cause{.reason = Reason::ForcedPlanMissing,
                         .detail = "the stored plan is damaged, or is from another version"};
        // Reading the catalogs may free the stored bytes.
        plan->payload = store::Payload::Builder(*plan->payload).build();
        if (!validity::is_within(plan->description.scope))
            return Cause{.detail = "it was made for another role"};
        const std::optional<Cause> obstacle = kept_.tables != 0 ? adapt(*plan) : take_as_it_is(*plan);
        if (!obstacle || obstacle->detail != nullptr)
            return obstacle;
        return insert(*plan, outdated) ? obstacle : std::nullopt;
    }

    // A plan of release 1.0 has no needs, and so holds only for its very key and dependencies.
    std::optional<Cause> take_as_it_is(StoredPlan &plan) const {
        const std::optional<Cause> stale =
            validity::inspect(plan.payload->items<validity::Dependency>(Section::Dependencies));
        if (stale && *stale)
            return broken_by(*stale);
        if (plan.description.key.statement != identity_.key.statement)
            return Cause{.detail = "release 1.0 forced it for other tables or SET options"};
        return make_runnable(plan, identity_.values) ? Cause{} : broken_by({});
    }

    std::optional<Cause> adapt(StoredPlan &plan) const {
        store::Description &description = plan.description;
        const validity::Renewal renewal = renew(*plan.payload);
        if (!renewal.failure)
            return std::nullopt;
        if (*renewal.failure)
            return broken_by(*renewal.failure);
        if (description.tables != statement::tables_hash(identity_))
            return Cause{.detail = "the statement names other tables"};
        if (description.key.cursor_options != identity_.key.cursor_options)
            return Cause{.detail = "it was made for other cursor options"};
        if (description.answer_options != statement::answer_options_hash(description.has_folded_text))
            return Cause{.detail = "a SET option that can change its answer has another value"};
        make_runnable(plan, identity_.values);
        auto *pattern = pg::copy(pg::from_image<Query>(plan.payload->text(Section::Query)));
        if (!statement::matches_but_for_new_columns(request_.query, identity_, pattern))
            return broken_by({.detail = "the statement has other columns, types, constants or policies now"});

        auto *tree = pg::from_image<PlannedStmt>(plan.payload->text(Section::Plan));
        local::Relocation(renewal.old_indexes.span(), renewal.new_indexes.span()).apply(tree);
        store::Payload::Builder builder(*plan.payload);
        builder.set(Section::Options, statement::options_json());
        builder.set(Section::Dependencies, renewal.dependencies.span());
        builder.set(Section::Needs, "");
        builder.set(Section::Query, statement::pattern_image(request_.query, identity_));
        builder.set(Section::Plan, pg::image_of(tree));
        plan.payload = builder.build();
        description.key = identity_.key;
        return Cause{};
    }

    // The first entry of a forced plan has its handle, and takes the place of the one that it came from.
    bool insert(StoredPlan &plan, store::EntryRef outdated) const {
        store::Description &description = plan.description;
        description.key.statement = hash_;
        description.forced_as = kept_.handle;
        description.corrects = kept_.corrects;
        const std::optional<store::Listing> holder =
            kept_.handle != 0 ? store::find_handle(kept_.handle) : std::nullopt;
        const bool is_original = holder && holder->description.forced_as == 0 && outdated.get() == nullptr;
        const store::EntryRef replaced = is_original ? holder->entry : outdated;
        const store::Insertion inserted = store::insert_entry(
            description, *plan.payload, replaced, replaced.get() != nullptr, !holder || is_original ? kept_.handle : 0);
        store::Entry *entry = inserted.listing.entry.get();
        if (entry == nullptr)
            return false;
        entry->forced = true;
        note_forcing_success(kept_.name());
        if (is_original)
            store::log_recompilation({.reason = Reason::ForcingPolicyChanged, .detail = "the plan is now forced"},
                                     kept_.handle, identity_.type, identity_.routine,
                                     statement::displayed_text(identity_));
        return true;
    }

    const KeptPlan &kept_;
    const statement::Request &request_;
    const statement::Identity &identity_;
    std::uint64_t hash_;
    Setback &setback_;
};

} // namespace

Restored try_kept_plan(const KeptPlan &kept, pg::Callback<std::optional<StoredPlan>()> load,
                       const statement::Request &request, const statement::Identity &identity) {
    if (kept.is_generic == identity.key.generic)
        return Restorer(kept, request, identity).run(load);
    if (identity.key.generic) // the server is asked to go on with values, where it has the choice
        return {.obstacle = {.detail = server_may_choose_values(request, identity)
                                           ? nullptr
                                           : "it was made for values, and the server asks for a generic plan"}};

    // The executor gets the values in any case.
    statement::Request without_values = request;
    without_values.parameters = nullptr;
    statement::Identity generic;
    bool is_generic = false;
    pg::without_notices([&] { is_generic = kept.tables != 0 && statement::identify(without_values, generic); });
    if (!is_generic || !generic.key.generic || generic.refusal != Refusal::None)
        return {};
    return Restorer(kept, without_values, generic).run(load);
}

void report_obstacle(const KeptPlan &kept, const Restored &restored, const statement::Request &request,
                     const statement::Identity &identity) {
    if (restored.obstacle.detail != nullptr && !request.is_plain_explain)
        note_forcing_failure(kept.name(), kept.plan_key, store::Origin::current(), restored.obstacle.detail,
                             [&] { return statement::displayed_text(identity); });
}

bool server_may_choose_values(const statement::Request &request, const statement::Identity &identity) {
    return identity.key.generic && !request.is_plain_explain && plan_cache_mode != PLAN_CACHE_MODE_FORCE_GENERIC_PLAN &&
           (request.cursor_options & CURSOR_OPT_GENERIC_PLAN) == 0;
}

std::optional<Cause> find_breakage(const StoredPlan &plan) {
    return renew(*plan.payload).failure;
}

} // namespace plancache::history
