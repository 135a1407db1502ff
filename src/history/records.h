// The Query Store's records in shared memory, one for each plan.
//
// One LWLock covers them. Nothing under it raises an error, reads a catalog or takes a heavyweight lock, but it may
// evict cached plans, which takes their directory's lock. An execution never waits for it: a record's recent figures
// are atomics, and its evidence is written without a lock, since a torn observation is one among many.
#pragma once

#include "pg/callback.h"
#include "pg/memory.h"
#include "rules/plan_history.h"
#include "store/recent_figures.h"

namespace plancache::history {

using rules::Pieces;
using rules::PlanHistory;
using store::RecordRef;

struct Record {
    store::RecentFigures recent;
    std::atomic<bool> has_rivals; // another plan of its lineage has been recorded
    std::atomic<bool> is_forced;  // by a row, as a backend of its database last saw
    PlanHistory plan;

    // The rest is under the lock.
    Record *next_by_key;
    Record *next_by_lineage;
    dlist_node in_clock;
    bool is_recommended; // by a correction that is in force
    char *texts;         // the first three Pieces, one after another
    std::array<std::uint32_t, 3> lengths;
    rules::Interval *intervals;
    std::uint32_t interval_count;
    std::uint32_t interval_capacity;

    [[nodiscard]] Pieces pieces() const;
    [[nodiscard]] RecordRef reference() { return RecordRef(&recent); }
};

// Null once the record is removed.
inline Record *record_of(RecordRef reference) {
    return reinterpret_cast<Record *>(reference.get());
}

void reserve_records();

std::size_t store_limit();
std::size_t store_bytes();

// Grows with each change that the file lacks. With `is_urgent`, the launcher writes that without delay.
void note_change(bool is_urgent = false);
std::uint64_t change_count();
bool take_urgency();

// The methods need the lock, and those that are not const need it exclusively.
class Records {
public:
    static void read(pg::Callback<void(const Records &)> work);
    static void change(pg::Callback<void(Records &)> work);
    static bool read_if_free(pg::Callback<void(const Records &)> work);

    [[nodiscard]] Record *find(std::uint64_t key) const;
    [[nodiscard]] Record *find_id(std::int64_t id) const;
    [[nodiscard]] std::int64_t next_id() const;
    void each_of_lineage(std::uint64_t lineage, pg::Callback<void(Record *)> visit) const;
    void each(pg::Callback<void(Record *)> visit) const; // under the exclusive lock `visit` may remove its record

    // These make room by removing other records. The first gives the plan an ID unless it has one, and returns null if
    // there is no room all the same. The second then leaves the record as it was, and ignores `pieces.intervals`.
    Record *add(const PlanHistory &plan, const Pieces &pieces);
    bool set_texts(Record *record, const Pieces &pieces);

    void set_lineage(Record *record, std::uint64_t lineage);
    void remove(Record *record);
    void skip_ids_below(std::int64_t id);

    // Moves all recent figures into intervals, and drops what is past the retention or over the limit.
    void tidy(TimestampTz now);

private:
    Records() = default;
    void *allocate(std::size_t bytes, const Record *spared);
    bool remove_least_worth(const Record *spared);
    bool grow_intervals(Record *record);
    void collect(Record *record);
    void add_interval(Record *record, const rules::Interval &interval);
};

// Tidies the store first, so that the records have their latest figures.
pg::Vector<RecordRef> list_records();

} // namespace plancache::history
