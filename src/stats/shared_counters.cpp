#include "stats/shared_counters.h"

#include "rules/hash.h"
#include "rules/thresholds.h"
#include "store/kept_plan_invalidation.h"
#include "store/shared_memory.h"

#include <bit>

namespace plancache::stats {
namespace {

// The buckets follow it.
struct Registry {
    LWLock lock;
    store::BlockPool table_pool;
    store::BlockPool column_pool;
    std::uint64_t last_serial;
    std::atomic<std::size_t> bytes_used;
};

Registry *registry;
std::span<TableCounters *> buckets;
void (*start_callback)();

std::size_t bucket_count() {
    constexpr std::size_t most_buckets = 32768;
    return std::min(std::bit_floor(store::memory_limit() / 2048), most_buckets);
}

void attach(void *region, bool is_new) {
    registry = static_cast<Registry *>(region);
    buckets = {reinterpret_cast<TableCounters **>(registry + 1), bucket_count()};
    if (is_new) {
        store::initialize_lock(registry->lock);
        start_callback();
    }
}

// The link that leads to the table, or the null at the end of its chain.
TableCounters *&link_to(Oid database, Oid relation) {
    TableCounters **link = &buckets[rules::hash_of(database, relation) & (buckets.size() - 1)];
    while (*link != nullptr && ((*link)->relation != relation || (*link)->database != database))
        link = &(*link)->next;
    return *link;
}

template <typename Block>
Block *take(store::BlockPool &pool) {
    void *memory = is_at_limit() ? nullptr : pool.take(sizeof(Block));
    if (memory == nullptr)
        return nullptr;
    registry->bytes_used += sizeof(Block);
    return new (memory) Block;
}

template <typename Block>
void give_back(store::BlockPool &pool, Block *block) {
    pool.give_back(block, sizeof(Block));
    registry->bytes_used -= sizeof(Block);
}

void unlink_table(TableCounters *&link) {
    TableCounters *table = std::exchange(link, link->next);
    table->serial = 0;
    for (ColumnCounter *column = table->columns.exchange(nullptr); column != nullptr;)
        give_back(registry->column_pool, std::exchange(column, column->next));
    give_back(registry->table_pool, table);
}

void lower_to(Figure &figure, std::int64_t value) {
    for (std::int64_t seen = figure; value < seen && !figure.compare_exchange_weak(seen, value);) {
    }
}

void raise_to(Figure &figure, std::int64_t value) {
    for (std::int64_t seen = figure; value > seen && !figure.compare_exchange_weak(seen, value);) {
    }
}

void copy_table(const TableCounters &table, SavedCounters &copy) {
    const std::size_t first = copy.columns.size();
    for (const ColumnCounter *column = table.columns; column != nullptr; column = column->next)
        copy.columns.add({column->number, column->updates,
                          column->last_analyze.counter + table.colmodctr(*column) - table.committed(*column),
                          column->last_analyze.rows});
    copy.tables.add({table.database, table.relation, table.changes,
                     table.has_row_count ? table.current_rows() : LastAnalyze::unknown_rows,
                     table.last_analyze.counter + table.changes - table.committed_changes, table.last_analyze.rows,
                     static_cast<std::int64_t>(copy.columns.size() - first)});
}

} // namespace

ColumnCounter *TableCounters::find_column(AttrNumber number) const {
    ColumnCounter *column = columns;
    while (column != nullptr && column->number != number)
        column = column->next;
    return column;
}

// No limit is missed, because all accesses are sequentially consistent and each side writes before it reads: an adder
// its count and then the limit, a requester the limit and then the count.
[[gnu::hot]] void TableCounters::add_changes(std::int64_t count) {
    if ((changes += count) >= changes_limit)
        review_column_limits();
}

[[gnu::hot]] void TableCounters::add_updates(ColumnCounter &column, std::int64_t count) {
    const std::int64_t updates = column.updates += count;
    const std::int64_t at = column.limit;
    if (at != no_limit && changes + updates >= at) {
        if (column.limit.exchange(no_limit) != no_limit)
            store::invalidate_kept_plans(database);
    } else if (at != no_limit) {
        lower_to(changes_limit, at - updates);
        if (changes >= changes_limit)
            review_column_limits();
    }
}

void TableCounters::review_column_limits() {
    bool is_due = false;
    do {
        changes_limit = no_limit;
        for (ColumnCounter *column = columns; column != nullptr; column = column->next) {
            const std::int64_t at = column->limit;
            if (at == no_limit)
                continue;
            if (colmodctr(*column) >= at)
                is_due |= column->limit.exchange(no_limit) != no_limit;
            else
                lower_to(changes_limit, at - column->updates);
        }
    } while (changes >= changes_limit);
    if (is_due)
        store::invalidate_kept_plans(database);
}

void TableCounters::request_column_limit(ColumnCounter &column, std::int64_t at) {
    lower_to(column.limit, at);
    lower_to(changes_limit, at - column.updates);
}

[[gnu::hot]] void TableCounters::add_rows(std::int64_t count) {
    review_rows_limits(rows += count);
}

void TableCounters::set_rows(std::int64_t count) {
    rows = count;
    has_row_count = true;
    review_rows_limits(count);
}

[[gnu::hot]] void TableCounters::review_rows_limits(std::int64_t now) {
    now = std::max<std::int64_t>(now, 0);
    if (now > low_rows_limit && now < high_rows_limit)
        return;
    low_rows_limit = -no_limit;
    high_rows_limit = no_limit;
    store::invalidate_kept_plans(database);
}

void TableCounters::announce_outcome(std::int64_t count) const {
    if (count < rules::base_threshold || (changes_limit == no_limit && high_rows_limit == no_limit))
        return;
    const std::int64_t fewest_rows = std::max<std::int64_t>(current_rows() - count, 1);
    if (count >= rules::recompile_threshold(fewest_rows, rules::TableKind::Permanent, rules::ThresholdMode::Dynamic))
        store::invalidate_kept_plans(database);
}

void TableCounters::request_rows_limits(std::int64_t low, std::int64_t high) {
    raise_to(low_rows_limit, low);
    lower_to(high_rows_limit, high);
}

void reserve_shared_counters(void (*on_start)()) {
    start_callback = on_start;
    store::reserve_region("pg_plancache modification counters",
                          sizeof(Registry) + bucket_count() * sizeof(TableCounters *), attach);
}

bool is_at_limit() {
    return registry->bytes_used >= store::memory_limit() / 4;
}

TableCounters *find_table(Oid database, Oid relation) {
    LWLockAcquire(&registry->lock, LW_SHARED);
    TableCounters *table = link_to(database, relation);
    LWLockRelease(&registry->lock);
    return table;
}

TableCounters *find_or_add_table(Oid database, Oid relation) {
    TableCounters *table = find_table(database, relation);
    if (table != nullptr || is_at_limit())
        return table;

    LWLockAcquire(&registry->lock, LW_EXCLUSIVE);
    TableCounters *&link = link_to(database, relation);
    if (link == nullptr) {
        link = take<TableCounters>(registry->table_pool);
        if (link != nullptr) {
            link->database = database;
            link->relation = relation;
            link->serial = ++registry->last_serial;
        }
    }
    table = link;
    LWLockRelease(&registry->lock);
    return table;
}

ColumnCounter *find_or_add_column(TableCounters &table, AttrNumber number) {
    ColumnCounter *column = table.find_column(number);
    if (column != nullptr || is_at_limit())
        return column;

    LWLockAcquire(&registry->lock, LW_EXCLUSIVE);
    column = table.find_column(number);
    if (column == nullptr) {
        column = take<ColumnCounter>(registry->column_pool);
        if (column != nullptr) {
            column->number = number;
            column->last_analyze.set(table.last_analyze.counter, table.last_analyze.rows);
            column->next = table.columns;
            table.columns = column;
        }
    }
    LWLockRelease(&registry->lock);
    return column;
}

void remove_table(Oid database, Oid relation) {
    LWLockAcquire(&registry->lock, LW_EXCLUSIVE);
    if (TableCounters *&link = link_to(database, relation); link != nullptr)
        unlink_table(link);
    LWLockRelease(&registry->lock);
}

void remove_database(Oid database) {
    LWLockAcquire(&registry->lock, LW_EXCLUSIVE);
    for (TableCounters *&bucket : buckets) {
        for (TableCounters **link = &bucket; *link != nullptr;) {
            if ((*link)->database == database)
                unlink_table(*link);
            else
                link = &(*link)->next;
        }
    }
    LWLockRelease(&registry->lock);
}

// The lock is given up between buckets, so that a reader delays nobody for long.
SavedCounters copy_counters(Oid database) {
    SavedCounters copy;
    for (TableCounters *const &bucket : buckets) {
        LWLockAcquire(&registry->lock, LW_SHARED);
        for (const TableCounters *table = bucket; table != nullptr; table = table->next)
            if (!OidIsValid(database) || table->database == database)
                copy_table(*table, copy);
        LWLockRelease(&registry->lock);
    }
    return copy;
}

} // namespace plancache::stats
