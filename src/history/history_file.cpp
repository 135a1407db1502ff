#include "history/history_file.h"

#include "history/corrections.h"
#include "history/record_copies.h"
#include "pg/files.h"
#include "store/flush.h"
#include "store/metrics.h"
#include "store/shared_memory.h"

namespace plancache::history {
namespace {

constexpr const char *path = PGSTAT_STAT_PERMANENT_DIRECTORY "/pg_plancache.history";
constexpr const char *damaged_path = PGSTAT_STAT_PERMANENT_DIRECTORY "/pg_plancache.history.damaged";
constexpr TimestampTz writing_interval = 60 * USECS_PER_SEC;

// After a crash, IDs go on so much higher. A script with an ID that the file lacked must not force another plan.
constexpr std::int64_t ids_lost_in_a_crash = 100'000;

// The lock is held from copying the records until the file is in place, so an older copy never replaces a newer one. It
// is taken before that of the records. Running out of memory under it is an ERROR, which releases it.
struct FileState {
    LWLock lock;
    std::uint64_t written_changes;
    TimestampTz written_at;
    bool has_failed;
};

FileState *state;

bool write_records(int level, bool is_last) {
    const pg::Vector<RecordCopy> copies = copy_records();
    rules::HistorySummary summary{0, copies.size(), PG_MAJORVERSION_NUM, stored_format};
    Records::read(
        [&](const Records &records) { summary.next_id = records.next_id() + (is_last ? 0 : ids_lost_in_a_crash); });

    pg::FrameWriter file(path, rules::history_signature);
    file.add(rules::bytes_of(summary));
    for (const auto &[plan, pieces, is_forced, is_recommended] : copies) {
        // A plan that a user has forced is kept with its values, as it is in the table of a primary.
        const bool is_withheld = plan.has(PlanHistory::HasValues) && !plan.has(PlanHistory::IsForcedHere);
        const std::string_view stored_plan = is_withheld ? "" : pieces.stored_plan;
        for (const auto piece : {rules::bytes_of(plan), pieces.query, pieces.plan_text, stored_plan, pieces.intervals})
            file.add(piece);
    }
    return file.finish(level);
}

void write_file(int level, bool is_last) {
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache history file", 1 << 20);
    LWLockAcquire(&state->lock, LW_EXCLUSIVE);
    const std::uint64_t changes = change_count();
    state->has_failed = !pg::in_context(context, [&] { return write_records(level, is_last); });
    state->written_at = GetCurrentTimestamp();
    if (state->has_failed)
        store::count(store::Metric::HistoryWriteFailures);
    else
        state->written_changes = changes;
    LWLockRelease(&state->lock);
    MemoryContextDelete(context);
}

void write_at_shutdown(int exit_code, Datum) {
    if (exit_code == 0 && pg::clean_shutdown())
        write_file(LOG, true);
}

void set_aside(std::size_t plans_read) {
    const bool is_renamed = rename(path, damaged_path) == 0;
    ereport(LOG, errmsg("file \"%s\" of the Query Store is damaged or has another format", path),
            is_renamed ? errdetail("It has been renamed to \"%s\". Plans read from it: %zu.", damaged_path, plans_read)
                       : errdetail("Plans read from it: %zu.", plans_read));
}

// What does not fit, because a limit has been lowered, displaces what is worth less.
void load() {
    const std::optional<std::string_view> bytes = pg::read_file(path);
    if (!bytes && errno == ENOENT)
        return;
    rules::HistoryReader reader(bytes.value_or(""), PG_ENCODING_BE_LAST + 1);
    const rules::HistorySummary summary = reader.summary().value_or(rules::HistorySummary{});
    const bool has_usable_plans = summary.server_major == PG_MAJORVERSION_NUM && summary.stored_format == stored_format;
    std::size_t plans_read = 0;
    Records::change([&](Records &records) {
        records.skip_ids_below(summary.next_id);
        PlanHistory plan{};
        for (Pieces pieces; reader.next(plan, pieces); ++plans_read) {
            pieces.stored_plan = has_usable_plans ? pieces.stored_plan : "";
            if (records.find(plan.key) == nullptr)
                records.add(plan, pieces);
        }
        list_corrections(records);
    });
    if (!reader.has_read_all())
        set_aside(plans_read);
}

} // namespace

void reserve_history_file() {
    store::reserve_region("pg_plancache history file", sizeof(FileState), [](void *region, bool is_new) {
        state = static_cast<FileState *>(region);
        if (!is_new)
            return;
        store::initialize_lock(state->lock);
        state->written_at = GetCurrentTimestamp();
        MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache history file");
        pg::in_context(context, load);
        MemoryContextDelete(context);
        on_shmem_exit(write_at_shutdown, 0);
    });
}

// A disk that stays full gets one line in the log.
void tend_history() {
    const TimestampTz now = GetCurrentTimestamp();
    Records::change([&](Records &records) { records.tidy(now); });
    if ((take_urgency() || now - state->written_at >= writing_interval) && change_count() != state->written_changes)
        write_file(state->has_failed ? DEBUG1 : LOG, false);
}

void flush_history() {
    write_file(WARNING, false);
}

void forget_dropped_databases() {
    pg::Vector<Oid> databases;
    for (const RecordRef reference : list_records())
        if (const Record *record = record_of(reference))
            databases.add_unique(record->plan.database);
    for (const Oid database : databases)
        if (!SearchSysCacheExists1(DATABASEOID, ObjectIdGetDatum(database))) {
            forget_history(database);
            if (RecoveryInProgress()) // no command has removed its entries, which would be saved for ever
                store::flush({.database = database});
        }
}

} // namespace plancache::history
