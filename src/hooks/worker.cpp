#include "hooks/worker.h"

#include "pg/clocks.h"
#include "pg/compat_stats.h"
#include "stats/analyze.h"
#include "stats/prepared.h"
#include "stats/requests.h"
#include "store/eviction.h"
#include "store/logs.h"
#include "store/metrics.h"

extern "C" {
[[gnu::visibility("default")]] PGDLLEXPORT void plancache_launcher_main(Datum);
[[gnu::visibility("default")]] PGDLLEXPORT void plancache_worker_main(Datum database);
}

namespace plancache::hooks {
namespace {

constexpr long idle_nap_ms = 1000;
constexpr long busy_nap_ms = 50;
constexpr int launcher_restart_seconds = 5;

// DROP DATABASE and CREATE DATABASE wait five seconds for other backends to leave.
constexpr std::int64_t longest_stay_nanoseconds = 1'000'000'000;

// What the fork and the exit cost, which the worker's own clock leaves out.
constexpr std::int64_t process_nanoseconds = 2'000'000;

BackgroundWorker describe_process(const char *name, const char *function) {
    BackgroundWorker process{};
    strlcpy(process.bgw_name, name, sizeof process.bgw_name);
    strlcpy(process.bgw_type, name, sizeof process.bgw_type);
    strlcpy(process.bgw_library_name, "pg_plancache", sizeof process.bgw_library_name);
    strlcpy(process.bgw_function_name, function, sizeof process.bgw_function_name);
    process.bgw_flags = BGWORKER_SHMEM_ACCESS;
    return process;
}

// Runs one worker at a time.
class Launcher {
public:
    [[nodiscard]] bool is_busy() const { return worker_ != nullptr; }

    void tend() {
        if (is_busy())
            reap();
        if (!is_busy() && !RecoveryInProgress() && stats::has_worker_time())
            launch();
    }

private:
    // Without a free slot in max_worker_processes, the request waits for the next round.
    void launch() {
        database_ = stats::next_database();
        if (!OidIsValid(database_))
            return;
        BackgroundWorker process = describe_process("pg_plancache worker", "plancache_worker_main");
        process.bgw_flags |= BGWORKER_BACKEND_DATABASE_CONNECTION;
        process.bgw_start_time = BgWorkerStart_RecoveryFinished;
        process.bgw_restart_time = BGW_NEVER_RESTART;
        process.bgw_main_arg = ObjectIdGetDatum(database_);
        taken_before_ = stats::requests_taken();
        if (!RegisterDynamicBackgroundWorker(&process, &worker_))
            worker_ = nullptr;
    }

    // A worker that took no request could not connect, and the next would fare no better.
    void reap() {
        pid_t pid = 0;
        if (GetBackgroundWorkerPid(worker_, &pid) != BGWH_STOPPED)
            return;
        pfree(std::exchange(worker_, nullptr));
        stats::charge_worker_time(process_nanoseconds);
        if (stats::requests_taken() == taken_before_)
            stats::drop_requests(database_);
    }

    BackgroundWorkerHandle *worker_ = nullptr;
    Oid database_ = InvalidOid;
    std::uint64_t taken_before_ = 0;
};

[[noreturn]] void run_launcher() {
    pqsignal(SIGHUP, SignalHandlerForConfigReload);
    pqsignal(SIGTERM, SignalHandlerForShutdownRequest);
    BackgroundWorkerUnblockSignals();
    before_shmem_exit([](int, Datum) { stats::set_launcher_latch(nullptr); }, 0);
    stats::set_launcher_latch(MyLatch);

    Launcher launcher;
    while (ShutdownRequestPending == 0) {
        if (ConfigReloadPending != 0) {
            ConfigReloadPending = 0;
            ProcessConfigFile(PGC_SIGHUP);
        }
        store::relieve_pressure();
        stats::resolve_prepared(); // logical replication ends them without a utility command
        launcher.tend();

        WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
                  launcher.is_busy() ? busy_nap_ms : idle_nap_ms, PG_WAIT_EXTENSION);
        ResetLatch(MyLatch);
        CHECK_FOR_INTERRUPTS();
    }
    proc_exit(1); // with 0 it would never be restarted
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

void register_worker() {
    BackgroundWorker process = describe_process("pg_plancache launcher", "plancache_launcher_main");
    process.bgw_start_time = BgWorkerStart_ConsistentState;
    process.bgw_restart_time = launcher_restart_seconds;
    RegisterBackgroundWorker(&process);
}

} // namespace plancache::hooks

void plancache_launcher_main(Datum) {
    plancache::hooks::run_launcher();
}

void plancache_worker_main(Datum database) {
    plancache::hooks::run_worker(DatumGetObjectId(database));
}
