#include "store/statement_totals.h"

#include "store/directory.h"
#include "store/slot_table.h"

namespace plancache::store {
namespace {

SlotTable<StatementTotals> table;

// Boyer and Moore's majority vote.
void add(StatementTotals &totals, std::int64_t misses, MissReason reason, const Savings &savings) {
    totals.savings.add(savings);
    if (misses == 0)
        return;
    totals.misses += misses;
    if (totals.reason == reason) {
        totals.votes += totals.votes < PG_INT32_MAX ? 1 : 0;
    } else if (--totals.votes <= 0) {
        totals.reason = reason;
        totals.votes = 1;
    }
}

template <typename Describe>
void add_to_record(std::uint64_t family, std::int64_t misses, MissReason reason, const Savings &savings,
                   const Describe &describe) {
    const auto update = [&](StatementTotals &totals) { add(totals, misses, reason, savings); };
    if (table.update(family, update))
        return;
    StatementTotals fresh{.family = family};
    describe(fresh);
    table.insert(family, fresh, update,
                 [](const StatementTotals &totals) { return totals.misses + totals.savings.hits; });
}

} // namespace

void reserve_statement_totals() {
    static const std::size_t bytes = table.bytes_within(log_bytes());
    reserve_region("pg_plancache statements", bytes,
                   [](void *region, bool is_new) { table.attach(region, bytes, is_new); });
}

void add_miss(std::uint64_t family, MissReason reason, std::int64_t overhead_nanoseconds,
              pg::Callback<std::string_view()> text) {
    add_to_record(family, 1, reason, {0, 0, overhead_nanoseconds}, [&](StatementTotals &totals) {
        totals.origin = Origin::current();
        totals.query.assign_ends(text());
    });
}

void keep_totals_of(const Entry &entry) {
    if (entry.savings.hits == 0)
        return;
    add_to_record(entry.description.key.family, 0, {}, entry.savings, [&](StatementTotals &totals) {
        totals.origin = entry.description.origin;
        totals.query.assign_ends(entry.payload->text(Section::Text), entry.description.encoding);
    });
}

pg::Vector<StatementTotals> read_statement_totals() {
    pg::Vector<StatementTotals> copies;
    table.each([&](const StatementTotals &totals) { copies.add(totals); });
    return copies;
}

void reset_statement_totals() {
    directory->each_entry(LW_SHARED, [](Entry *entry) {
        SpinLockAcquire(&entry->usage_lock);
        entry->savings = {};
        SpinLockRelease(&entry->usage_lock);
    });
    table.remove_if([](const StatementTotals &) { return true; });
}

} // namespace plancache::store
