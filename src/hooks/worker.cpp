// The background worker, which serves one database's requests for ANALYZE. The launcher starts it, and stops it
// as soon as someone waits for one of its locks.

#include "pg/clocks.h"
#include "pg/compat_stats.h"
#include "pg/lock_waits.h"
#include "stats/analyze.h"
#include "stats/counters.h"
#include "stats/requests.h"
#include "stats/shared_counters.h"
#include "store/logs.h"
#include "store/metrics.h"

extern "C" {
[[gnu::visibility("default")]] PGDLLEXPORT void plancache_worker_main(Datum database);
}

namespace plancache::hooks {
namespace {

// The requests of other databases wait meanwhile.
constexpr std::int64_t longest_stay_nanoseconds = 1'000'000'000;

// The request that is being served, which has to go back into the queue if the worker is stopped.
std::optional<stats::Request> unfinished;

// What a server or a database sets for its clients must not stop the worker, make it wait, or have it destroy data.
void override_settings() {
    constexpr std::array<std::pair<const char *, const char *>, 14> overrides{{
        {"default_transaction_deferrable", "off"},
        {"default_transaction_isolation", "read committed"},
        {"default_transaction_read_only", "off"},
        {"exit_on_error", "off"},
        {"idle_in_transaction_session_timeout", "0"},
        {"idle_session_timeout", "0"},
        {"lock_timeout", "0"},
        {"plancache.enabled", "off"},
        {"role", "none"},
        {"search_path", "pg_catalog, pg_temp"},
        {"statement_timeout", "0"},
        {"synchronous_commit", "local"},
        {"transaction_timeout", "0"}, // from PostgreSQL 17 on
        {"zero_damaged_pages", "off"},
    }};
    for (const auto &[name, value] : overrides)
        if (GetConfigOption(name, true, false) != nullptr)
            SetConfigOption(name, value, PGC_SUSET, PGC_S_OVERRIDE);
}

// The lock keeps the counters in place while their list is read.
stats::Analysis analyze_wanted(Oid relation, const char *&description) {
    if (!ConditionalLockRelationOid(relation, AccessShareLock))
        return stats::Analysis::Busy;
    pg::Vector<AttrNumber> numbers;
    if (const stats::TableCounters *counters = stats::find_table(MyDatabaseId, relation))
        for (const stats::ColumnCounter *column = counters->columns; column != nullptr; column = column->next)
            if (column->is_wanted)
                numbers.add(column->number);
    if (numbers.empty() || !stats::is_counting())
        return stats::Analysis::Impossible;

    std::sort(numbers.begin(), numbers.end());
    description = MemoryContextStrdup(TopMemoryContext, stats::describe_columns(relation, numbers.span()));
    pgstat_report_activity(STATE_RUNNING, psprintf("ANALYZE %s", description));
    return stats::analyze_columns(relation, numbers.span());
}

// Returns false if someone needs the database to themselves. The lock on it makes anyone who comes for that later a
// waiter like any other; otherwise they would find the worker connected, and fail.
bool serve(const stats::Request &request) {
    const std::int64_t start = pg::monotonic_nanoseconds();
    unfinished = request;
    SetCurrentStatementStartTimestamp();
    StartTransactionCommand();
    const bool may_stay = pg::try_lock_own_database();
    const char *description = nullptr;
    const stats::Analysis result = may_stay ? analyze_wanted(request.relation, description) : stats::Analysis::Busy;
    const store::Origin origin = store::Origin::current();
    CommitTransactionCommand();
    unfinished.reset();

    if (result == stats::Analysis::Busy) {
        stats::postpone(request);
    } else if (result == stats::Analysis::Done) {
        stats::note_served(request.relation, pg::monotonic_nanoseconds() - start);
        if (request.is_traced || settings.trace)
            store::record_event(store::Event::AutoStats, 0, description, origin, GetDatabaseEncoding());
        store::count(store::Metric::AutoStats);
    }
    return may_stay;
}

void charge_processor_time() {
    static std::int64_t charged = 0;
    const std::int64_t total = pg::processor_nanoseconds();
    stats::charge_worker_time(total - std::exchange(charged, total));
}

void on_worker_exit(int, Datum) {
    if (unfinished)
        stats::postpone(*unfinished);
    charge_processor_time();
}

void run_worker(Oid database) {
    pqsignal(SIGTERM, die);
    BackgroundWorkerUnblockSignals();
    before_shmem_exit(on_worker_exit, 0);
    stats::set_worker_pid(MyProcPid);
    override_settings();
    BackgroundWorkerInitializeConnectionByOid(database, InvalidOid, 0);

    const std::int64_t leave_at = pg::monotonic_nanoseconds() + longest_stay_nanoseconds;
    while (const std::optional<stats::Request> request = stats::take_request()) {
        const bool may_stay = serve(*request);
        charge_processor_time();
        if (!may_stay || !stats::has_worker_time() || pg::monotonic_nanoseconds() >= leave_at)
            break;
    }
}

} // namespace
} // namespace plancache::hooks

void plancache_worker_main(Datum database) {
    plancache::hooks::run_worker(DatumGetObjectId(database));
}
