#include "hooks/launcher.h"

#include "history/history_file.h"
#include "pg/compat_stats.h"
#include "pg/lock_waits.h"
#include "stats/prepared.h"
#include "stats/requests.h"
#include "store/eviction.h"

extern "C" {
[[gnu::visibility("default")]] PGDLLEXPORT void plancache_launcher_main(Datum);
}

namespace plancache::hooks {
namespace {

constexpr long idle_nap_ms = 1000;
constexpr long busy_nap_ms = 50;
constexpr int launcher_restart_seconds = 5;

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
            supervise();
        if (!is_busy() && !RecoveryInProgress() && stats::has_worker_time())
            launch();
    }

    // A worker must not outlast the launcher, for nobody would tell it to yield.
    void dismiss() {
        if (is_busy() && !std::exchange(is_dismissed_, true))
            TerminateBackgroundWorker(worker_);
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
        is_dismissed_ = false;
        if (!RegisterDynamicBackgroundWorker(&process, &worker_))
            worker_ = nullptr;
    }

    // The server cancels an autovacuum worker that is in someone's way, but no other process, so this does it for ours.
    // Unlike a cancel, a termination cannot be caught by a function that ANALYZE is running.
    void supervise() {
        pid_t pid = 0;
        const BgwHandleStatus status = GetBackgroundWorkerPid(worker_, &pid);
        if (status == BGWH_STOPPED) {
            reap();
        } else if (status == BGWH_STARTED && !is_dismissed_ && pg::is_waited_for(pid)) {
            ereport(LOG,
                    errmsg("stopping pg_plancache worker with PID %d, which holds a lock that is waited for", pid));
            dismiss();
        }
    }

    // A worker that left by itself and took no request could not connect, and the next would fare no better.
    void reap() {
        pfree(std::exchange(worker_, nullptr));
        stats::set_worker_pid(0);
        stats::charge_worker_time(process_nanoseconds);
        if (!is_dismissed_ && stats::requests_taken() == taken_before_)
            stats::drop_requests(database_);
    }

    BackgroundWorkerHandle *worker_ = nullptr;
    Oid database_ = InvalidOid;
    std::uint64_t taken_before_ = 0;
    bool is_dismissed_ = false;
};

Launcher launcher;

void on_launcher_exit(int, Datum) {
    stats::set_launcher_latch(nullptr);
    launcher.dismiss();
}

[[noreturn]] void run_launcher() {
    pqsignal(SIGHUP, SignalHandlerForConfigReload);
    pqsignal(SIGTERM, SignalHandlerForShutdownRequest);
    BackgroundWorkerUnblockSignals();
    before_shmem_exit(on_launcher_exit, 0);
    stats::set_launcher_latch(MyLatch);

    while (ShutdownRequestPending == 0) {
        if (ConfigReloadPending != 0) {
            ConfigReloadPending = 0;
            ProcessConfigFile(PGC_SIGHUP);
        }
        store::relieve_pressure();
        stats::resolve_prepared(); // logical replication ends them without a utility command
        launcher.tend();
        history::tend_history();

        WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
                  launcher.is_busy() ? busy_nap_ms : idle_nap_ms, PG_WAIT_EXTENSION);
        ResetLatch(MyLatch);
        CHECK_FOR_INTERRUPTS();
    }
    proc_exit(1); // with 0 it would never be restarted
}

} // namespace

void register_launcher() {
    BackgroundWorker process = describe_process("pg_plancache launcher", "plancache_launcher_main");
    process.bgw_start_time = BgWorkerStart_ConsistentState;
    process.bgw_restart_time = launcher_restart_seconds;
    RegisterBackgroundWorker(&process);
}

} // namespace plancache::hooks

void plancache_launcher_main(Datum) {
    plancache::hooks::run_launcher();
}
