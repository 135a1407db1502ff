#include "stats/samples.h"

#include "pg/catalog_rows.h"
#include "pg/settings.h"
#include "stats/counters.h"
#include "stats/pending_changes.h"
#include "stats/shared_samples.h"

namespace plancache::stats {
namespace {

// Both lists are short, so that a search is quick and their memory is bounded.
constexpr std::size_t most_private = 256;
constexpr std::size_t most_copies = 64;

struct Private {
    Sample sample;
    Lifetime lifetime;
    SubTransactionId subtransaction; // whose rollback ends it, or InvalidSubTransactionId
};

// It spares a hit, which estimates rows to choose its variant, the lock on the shared samples.
struct Copy {
    Column column;
    std::optional<Sample> sample;
};

pg::Vector<Private> privates; // the newest is last
pg::Vector<Copy> copies;
std::uint64_t copied_generation;
std::uint64_t private_generation;

MemoryContext sample_context() {
    static MemoryContext context;
    if (context == nullptr)
        context = pg::make_context(TopMemoryContext, "pg_plancache samples");
    return context;
}

Sample with_own_statistics(Sample sample) {
    sample.statistics = pg::copy_array(sample.statistics);
    return sample;
}

void free_statistics(const Sample &sample) {
    pfree(const_cast<char *>(sample.statistics.data()));
}

template <typename Test>
void remove_privates(Test test) {
    std::size_t kept = 0;
    for (const Private &item : privates) {
        if (test(item)) {
            free_statistics(item.sample);
            ++private_generation;
        } else {
            privates[kept++] = item;
        }
    }
    privates.truncate(kept);
}

std::optional<Sample> shared_sample(const Column &column) {
    if (!may_have_shared_samples(column.relation))
        return std::nullopt;
    const std::uint64_t generation = shared_samples_generation();
    if (generation == copied_generation)
        if (const Copy *copy = std::ranges::find(copies, column, &Copy::column); copy != copies.end())
            return copy->sample;

    if (std::exchange(copied_generation, generation) != generation || copies.size() == most_copies) {
        for (const Copy &copy : copies)
            if (copy.sample)
                free_statistics(*copy.sample);
        copies.truncate(0);
    }
    return pg::in_context(sample_context(), [&] {
        copies.reserve(most_copies);
        return copies.add({column, find_shared_sample(column)}).sample;
    });
}

std::uint64_t catalog_stamp(const Column &column) {
    std::uint64_t stamp = 0;
    pg::with_statistics(column.relation, column.number, column.inherited, [&](HeapTuple row) {
        stamp = rules::hash_of(HeapTupleHeaderGetRawXmin(row->t_data), ItemPointerGetBlockNumber(&row->t_self),
                               ItemPointerGetOffsetNumber(&row->t_self));
    });
    return stamp;
}

bool has_samples_of(const Column &column) {
    return may_have_shared_samples(column.relation) ||
           std::ranges::any_of(privates, [&](const Private &item) { return item.sample.column == column; });
}

} // namespace

// A parallel worker does not know what its leader has changed, and logical decoding sees the catalogs of the past.
bool uses_samples() {
    return settings.enabled && settings.auto_update_statistics != AutoStatistics::Off && !IsInParallelMode() &&
           !HistoricSnapshotActive() && !IsBinaryUpgrade;
}

// A standby measures progress in another way, so its samples end at its promotion.
std::uint64_t definition_stamp(const Column &column) {
    const FormData_pg_class table = pg::class_row(column.relation).value_or(FormData_pg_class{});
    rules::Hash hash;
    hash.add(table.relfilenode).add(table.reltype).add(RecoveryInProgress());
    if (column.number == row_count)
        return hash.add(table.relpages).add(std::llround(table.reltuples)).value();
    pg::with_held(SearchSysCacheAttNum(column.relation, column.number),
                  [&](HeapTuple row) { hash.add(HeapTupleHeaderGetRawXmin(row->t_data)).add(pg::hash_row(row)); });
    return hash.add(catalog_stamp(column)).value();
}

std::optional<Sample> current_sample(const TableView &table, const Column &column) {
    if (!has_samples_of(column))
        return std::nullopt;
    // The catalogs are read first, because nothing may come between finding a sample and copying it.
    const std::uint64_t definition = definition_stamp(column);
    const auto usable = [&](const Sample &kept) -> std::optional<Sample> {
        if (kept.definition != definition)
            return std::nullopt;
        const Sample sample = with_own_statistics(kept);
        const Progress now = table.progress(column.number);
        if (table.is_old(sample.basis, now) || now.changes >= sample.lapses_at || !table.allows_statistics())
            return std::nullopt;
        return sample;
    };
    for (std::size_t count = privates.size(); count > 0; --count)
        if (privates[count - 1].sample.column == column)
            if (const std::optional<Sample> sample = usable(privates[count - 1].sample))
                return sample;
    const std::optional<Sample> shared = shared_sample(column);
    return shared ? usable(*shared) : std::nullopt;
}

bool may_have_samples(Oid relation) {
    return may_have_shared_samples(relation) ||
           std::ranges::any_of(privates, [&](const Private &item) { return item.sample.column.relation == relation; });
}

// Without room in shared memory a sample stays in the backend, so that it is not taken for each compilation.
void keep_sample(const Sample &sample, Lifetime lifetime) {
    if (lifetime != Lifetime::Planning)
        remove_privates([&](const Private &item) { return item.sample.column == sample.column; });
    if (lifetime == Lifetime::Shared && add_shared_sample(sample))
        return;
    if (privates.size() >= most_private)
        remove_privates([is_first = true](const Private &) mutable { return std::exchange(is_first, false); });
    const bool saw_own_rows = lifetime != Lifetime::Shared && has_own_changes();
    pg::in_context(sample_context(), [&] {
        privates.reserve(privates.size() + 1);
        privates.add(
            {with_own_statistics(sample), lifetime,
             saw_own_rows || lifetime != Lifetime::Backend ? GetCurrentSubTransactionId() : InvalidSubTransactionId});
    });
    ++private_generation;
}

std::uint64_t samples_generation() {
    return (shared_samples_generation() + private_generation) * 2 + (uses_samples() ? 0 : 1);
}

std::uint64_t statistics_stamp(const Column &column, std::uint64_t last_serial) {
    const std::optional<TableView> table =
        uses_samples() && has_samples_of(column) ? TableView::of(column.relation) : std::nullopt;
    const std::optional<Sample> sample = table ? current_sample(*table, column) : std::nullopt;
    if (!sample)
        return catalog_stamp(column);
    free_statistics(*sample);
    return sample->serial != 0 ? rules::hash_of(sample->serial, sample->serial > last_serial) : catalog_stamp(column);
}

pg::Vector<Sample> list_samples() {
    pg::Vector<Sample> samples = list_shared_samples();
    for (const Private &item : privates)
        samples.add(item.sample).statistics = {};
    return samples;
}

void end_planning_samples() {
    remove_privates([](const Private &item) { return item.lifetime == Lifetime::Planning; });
}

void end_transaction_samples() {
    remove_privates([](const Private &item) { return item.lifetime >= Lifetime::Transaction; });
    for (Private &item : privates)
        item.subtransaction = InvalidSubTransactionId;
}

void roll_back_samples(SubTransactionId subtransaction) {
    remove_privates([&](const Private &item) { return item.subtransaction >= subtransaction; });
}

void forget_samples(Oid relation) {
    remove_privates([&](const Private &item) { return item.sample.column.relation == relation; });
    remove_shared_samples(MyDatabaseId, relation);
}

} // namespace plancache::stats
