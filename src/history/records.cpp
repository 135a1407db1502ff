#include "history/records.h"

#include "pg/list.h"
#include "pg/settings.h"
#include "store/eviction.h"
#include "store/shared_memory.h"

#include <bit>

namespace plancache::history {
namespace {

using rules::Interval;

// Of one lineage, so that a statement whose plan keeps changing cannot fill the store.
constexpr int most_plans = 16;

struct Table {
    LWLock lock;
    store::BlockPool pool;
    dlist_head clock; // the next to be considered for removal is at its head
    std::size_t count;
    std::uint64_t last_serial;
    std::int64_t next_id;
    std::atomic<std::size_t> bytes;
    std::atomic<std::uint64_t> changes;
    std::atomic<bool> is_urgent;

    static std::size_t bucket_count() { return std::bit_ceil(store::memory_limit() / 16384); }
    Record **chains() { return reinterpret_cast<Record **>(this + 1); }
    Record *&key_chain(std::uint64_t key) { return chains()[key % bucket_count()]; }
    Record *&lineage_chain(std::uint64_t lineage) { return chains()[bucket_count() + lineage % bucket_count()]; }
};

Table *table;

void unlink(Record **link, Record *Record::*next, const Record *record) {
    while (*link != record)
        link = &((*link)->*next);
    *link = record->*next;
}

void release(void *memory, std::size_t bytes) {
    if (memory == nullptr)
        return;
    store::release(memory, bytes);
    table->bytes -= store::allocated_size(bytes);
}

std::size_t text_bytes(const Record *record) {
    return std::size_t{record->lengths[0]} + record->lengths[1] + record->lengths[2];
}

bool is_protected(const Record *record) {
    const rules::Recommendation &advised = record->plan.recommendation;
    return record->is_forced || record->is_recommended || record->plan.has(PlanHistory::IsForcedHere) ||
           advised.is_applied() || advised.state == rules::Recommendation::State::Retrying;
}

double worth_of(const Record *record, TimestampTz now) {
    std::int64_t nanoseconds = record->plan.nanoseconds;
    for (const auto &sums : record->recent.sums)
        nanoseconds += sums.nanoseconds;
    return rules::worth_keeping(nanoseconds, now - record->plan.last_seen);
}

// One record must not empty the plan cache.
template <typename Allocate>
void *evicting_plans(const Allocate &try_allocate) {
    constexpr int most_evictions = 64;
    void *memory = try_allocate();
    for (int evicted = 0; memory == nullptr && evicted < most_evictions && store::evict_one(); ++evicted)
        memory = try_allocate();
    return memory;
}

void drop_oldest_intervals(Record *record, std::uint32_t count) {
    std::copy(record->intervals + count, record->intervals + record->interval_count, record->intervals);
    record->interval_count -= count;
}

} // namespace

Pieces Record::pieces() const {
    return {{texts, lengths[0]},
            {texts + lengths[0], lengths[1]},
            {texts + lengths[0] + lengths[1], lengths[2]},
            {reinterpret_cast<const char *>(intervals), interval_count * sizeof(Interval)}};
}

void reserve_records() {
    const std::size_t bytes = sizeof(Table) + 2 * Table::bucket_count() * sizeof(Record *);
    store::reserve_region("pg_plancache query store", bytes, [](void *region, bool is_new) {
        table = static_cast<Table *>(region);
        if (!is_new)
            return;
        store::initialize_lock(table->lock);
        dlist_init(&table->clock);
        table->next_id = 1;
    });
}

std::size_t store_limit() {
    return std::min(static_cast<std::size_t>(settings.query_store_max_size_kb) * 1024, store::memory_limit() / 4);
}

std::size_t store_bytes() {
    return table->bytes;
}

void note_change(bool is_urgent) {
    ++table->changes;
    if (is_urgent)
        table->is_urgent = true;
}

std::uint64_t change_count() {
    return table->changes;
}

bool take_urgency() {
    return table->is_urgent.exchange(false);
}

void Records::read(pg::Callback<void(const Records &)> work) {
    LWLockAcquire(&table->lock, LW_SHARED);
    work(Records());
    LWLockRelease(&table->lock);
}

bool Records::read_if_free(pg::Callback<void(const Records &)> work) {
    if (!LWLockConditionalAcquire(&table->lock, LW_SHARED))
        return false;
    work(Records());
    LWLockRelease(&table->lock);
    return true;
}

void Records::change(pg::Callback<void(Records &)> work) {
    Records records;
    LWLockAcquire(&table->lock, LW_EXCLUSIVE);
    work(records);
    LWLockRelease(&table->lock);
}

Record *Records::find(std::uint64_t key) const {
    Record *record = table->key_chain(key);
    while (record != nullptr && record->plan.key != key)
        record = record->next_by_key;
    return record;
}

Record *Records::find_id(std::int64_t id) const {
    Record *found = nullptr;
    each([&](Record *record) { found = record->plan.id == id ? record : found; });
    return found;
}

std::int64_t Records::next_id() const {
    return table->next_id;
}

void Records::each_of_lineage(std::uint64_t lineage, pg::Callback<void(Record *)> visit) const {
    for (Record *record = table->lineage_chain(lineage); record != nullptr; record = record->next_by_lineage)
        if (record->plan.lineage == lineage)
            visit(record);
}

void Records::each(pg::Callback<void(Record *)> visit) const {
    for (std::size_t bucket = 0; bucket < Table::bucket_count(); ++bucket)
        for (Record *next = table->chains()[bucket]; next != nullptr;)
            visit(std::exchange(next, next->next_by_key));
}

// Looking at a few records is nearly as good as looking at all, and takes the same time however full the store is.
bool Records::remove_least_worth(const Record *spared) {
    constexpr int candidates = 16;
    const TimestampTz now = GetCurrentTimestamp();
    Record *least = nullptr;
    int considered = 0;
    for (std::size_t passed = 0; passed < table->count && considered < candidates; ++passed) {
        Record *record = pg::container_of<Record>(dlist_head_node(&table->clock), offsetof(Record, in_clock));
        dlist_move_tail(&table->clock, &record->in_clock);
        if (record == spared || is_protected(record))
            continue;
        ++considered;
        if (least == nullptr || worth_of(record, now) < worth_of(least, now))
            least = record;
    }
    if (least != nullptr)
        remove(least);
    return least != nullptr;
}

void *Records::allocate(std::size_t bytes, const Record *spared) {
    const std::size_t size = store::allocated_size(bytes);
    if (size > store_limit() / 4)
        return nullptr;
    while (table->bytes + size > store_limit())
        if (!remove_least_worth(spared))
            return nullptr;
    void *memory = evicting_plans([&] { return store::allocate(bytes); });
    if (memory != nullptr)
        table->bytes += size;
    return memory;
}

Record *Records::add(const PlanHistory &plan, const Pieces &pieces) {
    while (table->bytes + sizeof(Record) > store_limit())
        if (!remove_least_worth(nullptr))
            return nullptr;
    auto *record = static_cast<Record *>(evicting_plans([] { return table->pool.take(sizeof(Record)); }));
    if (record == nullptr)
        return nullptr;
    std::memset(static_cast<void *>(record), 0, sizeof(Record));
    record->plan = plan;
    record->plan.id = plan.id != 0 ? plan.id : table->next_id;
    record->plan.lineage = 0;
    skip_ids_below(record->plan.id + 1);
    record->next_by_key = std::exchange(table->key_chain(plan.key), record);
    dlist_push_tail(&table->clock, &record->in_clock);
    table->bytes += sizeof(Record);
    ++table->count;
    record->recent.serial = ++table->last_serial;

    if (!grow_intervals(record) || (!set_texts(record, pieces) && !set_texts(record, {pieces.query}))) {
        remove(record);
        return nullptr;
    }
    set_lineage(record, plan.lineage);
    for (std::size_t offset = 0; offset < pieces.intervals.size(); offset += sizeof(Interval)) {
        Interval interval{};
        std::memcpy(&interval, pieces.intervals.data() + offset, sizeof interval);
        add_interval(record, interval);
    }
    return record;
}

bool Records::set_texts(Record *record, const Pieces &pieces) {
    const std::array parts{pieces.query, pieces.plan_text, pieces.stored_plan};
    auto *texts = static_cast<char *>(allocate(parts[0].size() + parts[1].size() + parts[2].size(), record));
    if (texts == nullptr)
        return false;
    char *end = texts;
    for (const std::string_view part : parts)
        end = std::ranges::copy(part, end).out;
    release(std::exchange(record->texts, texts), text_bytes(record));
    std::ranges::transform(parts, record->lengths.begin(), &std::string_view::size);
    note_change();
    return true;
}

void Records::set_lineage(Record *record, std::uint64_t lineage) {
    if (record->plan.lineage != 0 || lineage == 0)
        return;
    int count = 0;
    Record *oldest = nullptr;
    each_of_lineage(lineage, [&](Record *rival) {
        ++count;
        rival->has_rivals = true;
        if (!is_protected(rival) && (oldest == nullptr || rival->plan.last_seen < oldest->plan.last_seen))
            oldest = rival;
    });
    if (count >= most_plans && oldest != nullptr)
        remove(oldest);
    record->has_rivals = count > 0;
    record->plan.lineage = lineage;
    record->next_by_lineage = std::exchange(table->lineage_chain(lineage), record);
}

void Records::remove(Record *record) {
    record->recent.serial = 0;
    unlink(&table->key_chain(record->plan.key), &Record::next_by_key, record);
    if (record->plan.lineage != 0)
        unlink(&table->lineage_chain(record->plan.lineage), &Record::next_by_lineage, record);
    dlist_delete(&record->in_clock);
    release(record->texts, text_bytes(record));
    release(record->intervals, record->interval_capacity * sizeof(Interval));
    table->pool.give_back(record, sizeof(Record));
    table->bytes -= sizeof(Record);
    --table->count;
    note_change();
}

void Records::skip_ids_below(std::int64_t id) {
    table->next_id = std::max(table->next_id, id);
}

// Only a new record displaces others.
bool Records::grow_intervals(Record *record) {
    const std::size_t old_bytes = record->interval_capacity * sizeof(Interval);
    const std::size_t bytes = store::allocated_size(old_bytes * 3 / 2 + sizeof(Interval));
    const bool may_grow = old_bytes == 0 || table->bytes + bytes <= store_limit();
    auto *larger = static_cast<Interval *>(may_grow ? allocate(bytes, record) : nullptr);
    if (larger == nullptr)
        return false;
    std::copy_n(record->intervals, record->interval_count, larger);
    release(std::exchange(record->intervals, larger), old_bytes);
    record->interval_capacity = bytes / sizeof(Interval);
    return true;
}

// In a full store a plan's new hour takes the place of its oldest.
void Records::add_interval(Record *record, const Interval &interval) {
    const std::span intervals(record->intervals, record->interval_count);
    for (Interval &recent : intervals.last(std::min(intervals.size(), rules::outcome_count))) {
        if (recent.outcome == interval.outcome && recent.start() == interval.start()) {
            recent.figures.add(interval.figures);
            recent.last_time = std::max(recent.last_time, interval.last_time);
            return;
        }
    }
    if (record->interval_count == record->interval_capacity && !grow_intervals(record))
        drop_oldest_intervals(record, 1);
    record->intervals[record->interval_count++] = interval;
}

void Records::collect(Record *record) {
    for (std::size_t outcome = 0; outcome < rules::outcome_count; ++outcome) {
        auto &sums = record->recent.sums[outcome];
        if (sums.count.load(std::memory_order_acquire) == 0)
            continue;
        const TimestampTz time = std::max(sums.last_time.load(), record->plan.first_seen);
        const Interval interval{std::max(record->interval_count == 0 ? record->plan.first_seen : time,
                                         time - time % rules::microseconds_in_hour),
                                time,
                                {sums.count.exchange(0), sums.nanoseconds.exchange(0),
                                 sums.squared_nanoseconds.exchange(0), sums.pages.exchange(0), sums.rows.exchange(0)},
                                static_cast<rules::Outcome>(outcome)};
        record->plan.last_seen = std::max(record->plan.last_seen, time);
        record->plan.nanoseconds += interval.figures.nanoseconds;
        add_interval(record, interval);
        note_change();
    }
}

void Records::tidy(TimestampTz now) {
    const TimestampTz horizon = now - settings.query_store_retention_s * USECS_PER_SEC;
    each([&](Record *record) {
        collect(record);
        std::uint32_t old = 0;
        while (old < record->interval_count && record->intervals[old].last_time < horizon)
            ++old;
        if (old > 0) {
            drop_oldest_intervals(record, old);
            note_change();
        }
        if (record->plan.last_seen < horizon && !is_protected(record))
            remove(record);
    });
    while (table->bytes > store_limit() && remove_least_worth(nullptr)) {
    }
}

// Room is made beforehand, because an allocation can fail. Records that come meanwhile may be left out.
pg::Vector<RecordRef> list_records() {
    pg::Vector<RecordRef> references;
    const std::size_t room = table->count + 64;
    references.reserve(room);
    Records::change([&](Records &records) {
        records.tidy(GetCurrentTimestamp());
        records.each([&](Record *record) {
            if (references.size() < room)
                references.add(record->reference());
        });
    });
    return references;
}

} // namespace plancache::history
