// The background worker, which serves one database's requests for ANALYZE. The launcher starts it.

#include "pg/clocks.h"
#include "pg/compat_stats.h"
#include "stats/analyze.h"
#include "stats/requests.h"
#include "stats/shared_counters.h"
#include "store/logs.h"
#include "store/metrics.h"

extern "C" {
[[gnu::visibility("default")]] PGDLLEXPORT void plancache_worker_main(Datum database);
}

namespace plancache::hooks {
namespace {

// DROP DATABASE and CREATE DATABASE wait five seconds for other backends to leave.
constexpr std::int64_t longest_stay_nanoseconds = 1'000'000'000;

// The lock keeps the counters in place while their list is read.
stats::Analysis analyze_wanted(Oid relation, const char *&description) {
    if (!ConditionalLockRelationOid(relation, AccessShareLock))
        return stats::Analysis::Busy;
    pg::Vector<AttrNumber> numbers;
    if (const stats::TableCounters *counters = stats::find_table(MyDatabaseId, relation))
        for (const stats::ColumnCounter *column = counters->columns; column != nullptr; column = column->next)
            if (column->is_wanted)
                numbers.add(column->number);
    if (numbers.empty() || !stats::can_analyze())
        return stats::Analysis::Impossible;

    std::sort(numbers.begin(), numbers.end());
    description = MemoryContextStrdup(TopMemoryContext, stats::describe_columns(relation, numbers.span()));
    pgstat_report_activity(STATE_RUNNING, psprintf("ANALYZE %s", description));
    return stats::analyze_columns(relation, numbers.span());
}

void serve(const stats::Request &request) {
    SetCurrentStatementStartTimestamp();
    StartTransactionCommand();
    const char *description = nullptr;
    const stats::Analysis result = analyze_wanted(request.relation, description);
    const store::Origin origin = store::Origin::current();
    CommitTransactionCommand();

    if (result == stats::Analysis::Busy) {
        stats::postpone(request);
    } else if (result == stats::Analysis::Done) {
        stats::note_served(request.relation);
        if (request.is_traced || settings.trace)
            store::record_event(store::Event::AutoStats, 0, description, origin, GetDatabaseEncoding());
        store::count(store::Metric::AutoStats);
    }
}

void charge_processor_time() {
    static std::int64_t charged = 0;
    const std::int64_t total = pg::processor_nanoseconds();
    stats::charge_worker_time(total - std::exchange(charged, total));
}

void run_worker(Oid database) {
    pqsignal(SIGTERM, die);
    BackgroundWorkerUnblockSignals();
    before_shmem_exit([](int, Datum) { charge_processor_time(); }, 0);
    BackgroundWorkerInitializeConnectionByOid(database, InvalidOid, 0);

    // As in autovacuum, the database's defaults must not make this wait for a snapshot or a standby.
    SetConfigOption("default_transaction_isolation", "read committed", PGC_SUSET, PGC_S_OVERRIDE);
    SetConfigOption("synchronous_commit", "local", PGC_SUSET, PGC_S_OVERRIDE);

    const std::int64_t leave_at = pg::monotonic_nanoseconds() + longest_stay_nanoseconds;
    while (const std::optional<stats::Request> request = stats::take_request()) {
        serve(*request);
        charge_processor_time();
        if (!stats::has_worker_time() || pg::monotonic_nanoseconds() >= leave_at)
            break;
    }
}

} // namespace
} // namespace plancache::hooks

void plancache_worker_main(Datum database) {
    plancache::hooks::run_worker(DatumGetObjectId(database));
}
