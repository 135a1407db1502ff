#include "history/corrections.h"

#include "history/forcing_failures.h"
#include "history/record_copies.h"
#include "store/flush.h"
#include "store/shared_memory.h"

namespace plancache::history {
namespace {

using rules::Recommendation;
using State = Recommendation::State;

// Under the records' lock, apart from the atomics.
struct CorrectionList {
    std::atomic<std::uint32_t> count;
    std::atomic<std::uint64_t> generation;

    // One for every 64 kB of memory, which is one for about every fourth plan that the Query Store has room for.
    static std::size_t capacity() { return store::memory_limit() / 65536; }
    Correction *items() { return reinterpret_cast<Correction *>(this + 1); }
};

CorrectionList *list;

// This backend's copy of those of its database, sorted by family.
std::span<Correction> own;
std::uint64_t own_generation;

[[gnu::cold, gnu::noinline]] void copy_list() {
    static std::span<Correction> room;
    for (bool has_room = false; !has_room;) {
        if (const std::size_t count = list->count; count > room.size()) {
            own = {};
            if (!room.empty())
                pfree(std::exchange(room, {}).data());
            room = pg::in_context(TopMemoryContext, [&] { return pg::make_array<Correction>(2 * count); });
        }
        Records::read([&](const Records &) {
            has_room = list->count <= room.size();
            if (!has_room)
                return;
            own = {room.begin(), std::copy_if(list->items(), list->items() + list->count, room.begin(),
                                              [](const Correction &one) { return one.database == MyDatabaseId; })};
            own_generation = list->generation;
        });
    }
    std::ranges::sort(own, {}, &Correction::family);
}

bool add_to_list(std::uint32_t &count, Record *restored, std::int64_t corrects, std::uint64_t regressed_key) {
    if (restored == nullptr || restored->pieces().stored_plan.empty() || count == CorrectionList::capacity())
        return false;
    const PlanHistory &plan = restored->plan;
    list->items()[count++] = {{0, corrects, plan.dependencies, plan.key, plan.tables, plan.has(PlanHistory::IsGeneric)},
                              plan.database,
                              plan.family,
                              regressed_key};
    restored->is_recommended = true;
    return true;
}

bool is_same(const Correction &one, const Correction &other) {
    return one.restored.corrects == other.restored.corrects && one.restored.plan_key == other.restored.plan_key;
}

// The plans that the server keeps have to be asked for again.
void announce(const Correction &correction) {
    note_forcing_success(correction.restored.name());
    store::outdate_corrected(correction.database, correction.family, correction.regressed_key,
                             correction.restored.corrects);
}

// Calls `work` under the lock, and afterwards announces the corrections that it has begun or ended.
void change_corrections(pg::Callback<void(Records &)> work) {
    const auto room = pg::make_array<Correction>(2 * CorrectionList::capacity());
    std::span<Correction> before;
    std::span<Correction> after;
    Records::change([&](Records &records) {
        before = {room.begin(), std::copy_n(list->items(), list->count.load(), room.begin())};
        work(records);
        list_corrections(records);
        after = {before.end(), std::copy_n(list->items(), list->count.load(), before.end())};
    });
    note_change(true);
    for (const auto &[some, others] : {std::pair(before, after), std::pair(after, before)})
        for (const Correction &one : some)
            if (std::ranges::none_of(others, [&](const Correction &other) { return is_same(one, other); }))
                announce(one);
    pfree(room.data());
}

void end_impossible(const Correction &correction) {
    change_corrections([&](Records &records) {
        if (Record *regressed = records.find(correction.regressed_key)) {
            Recommendation &advised = regressed->plan.recommendation;
            advised.state = State::Impossible;
            advised.retry_at = next_retry(advised.retries++);
        }
    });
}

} // namespace

void reserve_corrections() {
    store::reserve_region("pg_plancache corrections",
                          sizeof(CorrectionList) + CorrectionList::capacity() * sizeof(Correction),
                          [](void *region, bool) { list = static_cast<CorrectionList *>(region); });
}

bool has_corrections() {
    return list->count.load(std::memory_order_relaxed) > 0;
}

[[gnu::noinline]] pg::Vector<Correction> corrections_for(const statement::Identity &identity) {
    if (own_generation != list->generation)
        copy_list();
    const bool may_correct =
        settings.automatic_tuning == Tuning::On && (identity.hints == nullptr || !identity.hints->no_correction);
    pg::Vector<Correction> found;
    for (auto next = std::ranges::lower_bound(own, identity.key.family, {}, &Correction::family);
         next != own.end() && next->family == identity.key.family; ++next)
        if ((may_correct || next->regressed_key == 0) && next->restored.tables == statement::tables_hash(identity))
            found.add(*next);
    std::ranges::sort(found, {}, &Correction::regressed_key);
    return found;
}

Restored try_correction(const Correction &correction, const statement::Request &request,
                        const statement::Identity &identity) {
    std::optional<StoredPlan> plan;
    const auto load = [&] {
        const std::optional<RecordCopy> record = copy_record_with_key(correction.restored.plan_key);
        return plan = record ? record->stored_plan() : std::nullopt;
    };
    const Restored restored = try_kept_plan(correction.restored, load, request, identity);
    // The obstacle may also be this call's alone, as another role's policies are.
    if (restored.obstacle && plan && correction.regressed_key != 0 && !request.is_plain_explain &&
        find_breakage(*plan).value_or(Cause{}))
        end_impossible(correction);
    return restored;
}

void list_corrections(Records &records) {
    records.each([](Record *record) { record->is_recommended = false; });
    std::uint32_t count = 0;
    records.each([&](Record *record) {
        PlanHistory &plan = record->plan;
        if (plan.has(PlanHistory::IsForcedHere) && !add_to_list(count, record, -plan.id, 0))
            plan.flags &= ~PlanHistory::IsForcedHere;
        if (Recommendation &advised = plan.recommendation;
            advised.is_applied() && !add_to_list(count, records.find(advised.recommended_key), plan.id, plan.key)) {
            advised.state = State::Impossible;
            advised.retry_at = next_retry(advised.retries);
        }
    });
    list->count = count;
    ++list->generation;
}

// A plan that gets its turn is judged by what it does from now on.
void change_recommendation(RecordRef regressed, State from, const Recommendation &to) {
    change_corrections([&](Records &records) {
        Record *record = record_of(regressed);
        if (record == nullptr || record->plan.recommendation.state != from)
            return;
        record->plan.recommendation = to;
        Record *tried = to.state == State::Verifying  ? records.find(to.recommended_key)
                        : to.state == State::Retrying ? record
                                                      : nullptr;
        if (tried != nullptr)
            tried->plan.evidence = {.table_pages = tried->plan.evidence.table_pages};
    });
}

void force_here(std::uint64_t plan_key) {
    change_corrections([&](Records &records) {
        if (Record *record = records.find(plan_key)) {
            records.each_of_lineage(record->plan.lineage,
                                    [](Record *rival) { rival->plan.flags &= ~PlanHistory::IsForcedHere; });
            record->plan.flags |= PlanHistory::IsForcedHere;
        }
    });
}

bool unforce_here(std::uint64_t plan_key) {
    bool was_forced = false;
    change_corrections([&](Records &records) {
        records.each([&](Record *record) {
            PlanHistory &plan = record->plan;
            if (plan.key == plan_key && plan.has(PlanHistory::IsForcedHere)) {
                plan.flags &= ~PlanHistory::IsForcedHere;
                was_forced = true;
            } else if (Recommendation &advised = plan.recommendation;
                       advised.recommended_key == plan_key &&
                       (advised.is_applied() || advised.state == State::Retrying)) {
                advised.state = State::Unforced;
                was_forced = true;
            }
        });
    });
    return was_forced;
}

void forget_history(Oid database) {
    change_corrections([&](Records &records) {
        records.each([&](Record *record) {
            if (database == InvalidOid || record->plan.database == database)
                records.remove(record);
        });
    });
    forget_forcing_failures(database);
}

TimestampTz next_retry(std::uint32_t retries) {
    constexpr std::uint32_t most_doublings = 8;
    return GetCurrentTimestamp() +
           (settings.tuning_retry_interval_s * USECS_PER_SEC << std::min(retries, most_doublings));
}

} // namespace plancache::history
