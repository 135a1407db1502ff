// The lock covers the whole queue, and nothing is acquired under it.
#include "stats/requests.h"

#include "pg/clocks.h"
#include "pg/compat_stats.h"
#include "pg/settings.h"
#include "rules/hash.h"
#include "store/admission_state.h"
#include "store/shared_memory.h"

namespace plancache::stats {
namespace {

constexpr std::int64_t millisecond = 1'000'000;
constexpr std::int64_t first_postponement = 500 * millisecond;
constexpr int most_postponements = 8;
constexpr std::int64_t rest_per_work = 50;
constexpr std::int64_t most_saved_work = 250 * millisecond;
constexpr std::int64_t table_rest_per_lock = 4;

// A table that is left alone for a while.
struct Rest {
    Oid database;
    Oid relation;
    std::int64_t until; // monotonic time
};

// The requests follow it, the oldest first.
struct Queue {
    LWLock lock;
    std::size_t length;
    std::array<Rest, 16> rests; // those that end last
    std::atomic<int> worker_pid;
    std::atomic<std::uint64_t> taken;
    std::atomic<Latch *> launcher;
    std::atomic<std::int64_t> rested_at; // when the work done so far has been paid for
};

Queue *queue;

std::size_t capacity() {
    constexpr std::size_t most_requests = 4096;
    return std::min(store::memory_limit() / 8192, most_requests);
}

std::span<Request> requests() {
    return {reinterpret_cast<Request *>(queue + 1), queue->length};
}

void add(const Request &request) {
    LWLockAcquire(&queue->lock, LW_EXCLUSIVE);
    const bool is_queued = std::ranges::any_of(requests(), [&](const Request &other) {
        return other.relation == request.relation && other.database == request.database;
    });
    if (!is_queued && queue->length < capacity()) {
        ++queue->length;
        requests().back() = request;
    }
    LWLockRelease(&queue->lock);
}

std::uint64_t name_of(Oid relation) {
    return rules::hash_of(MyDatabaseId, relation);
}

bool is_resting(const Request &request, std::int64_t now) {
    return std::ranges::any_of(queue->rests, [&](const Rest &rest) {
        return rest.until > now && rest.relation == request.relation && rest.database == request.database;
    });
}

// InvalidOid is any database.
Request *first_due(Oid database) {
    const std::int64_t now = pg::monotonic_nanoseconds();
    for (Request &request : requests())
        if (request.due_at <= now && (!OidIsValid(database) || request.database == database) &&
            !is_resting(request, now))
            return &request;
    return nullptr;
}

} // namespace

void reserve_requests() {
    store::reserve_region("pg_plancache analyze requests", sizeof(Queue) + capacity() * sizeof(Request),
                          [](void *region, bool is_new) {
                              queue = static_cast<Queue *>(region);
                              if (is_new)
                                  store::initialize_lock(queue->lock);
                          });
}

void request_analysis(Oid relation) {
    const std::int64_t due_at = store::may_try(rules::Work::Analyzing, name_of(relation))
                                    ? 0
                                    : pg::monotonic_nanoseconds() + 1000 * millisecond;
    add({MyDatabaseId, relation, due_at, 0, settings.trace});
    if (Latch *latch = queue->launcher)
        SetLatch(latch);
}

void note_served(Oid relation, std::int64_t locked_nanoseconds) {
    constexpr std::int64_t starting_a_worker = 5 * millisecond;
    store::note_failure(rules::Work::Analyzing, name_of(relation), starting_a_worker);

    const Rest rest{MyDatabaseId, relation, pg::monotonic_nanoseconds() + locked_nanoseconds * table_rest_per_lock};
    LWLockAcquire(&queue->lock, LW_EXCLUSIVE);
    *std::ranges::min_element(queue->rests, {}, &Rest::until) = rest;
    LWLockRelease(&queue->lock);
}

void postpone(Request request) {
    request.due_at = pg::monotonic_nanoseconds() + (first_postponement << request.postponements);
    if (++request.postponements <= most_postponements)
        add(request);
}

std::optional<Request> take_request() {
    std::optional<Request> result;
    LWLockAcquire(&queue->lock, LW_EXCLUSIVE);
    if (Request *request = first_due(MyDatabaseId)) {
        result = *request;
        std::copy(request + 1, requests().data() + queue->length, request);
        --queue->length;
        ++queue->taken;
    }
    LWLockRelease(&queue->lock);
    return result;
}

std::uint64_t requests_taken() {
    return queue->taken;
}

Oid next_database() {
    LWLockAcquire(&queue->lock, LW_SHARED);
    const Request *request = first_due(InvalidOid);
    const Oid database = request != nullptr ? request->database : InvalidOid;
    LWLockRelease(&queue->lock);
    return database;
}

void drop_requests(Oid database) {
    LWLockAcquire(&queue->lock, LW_EXCLUSIVE);
    const std::span<Request> all = requests();
    const auto end =
        std::remove_if(all.begin(), all.end(), [&](const Request &request) { return request.database == database; });
    queue->length = end - all.begin();
    LWLockRelease(&queue->lock);
}

void set_launcher_latch(Latch *latch) {
    queue->launcher = latch;
}

void set_worker_pid(int pid) {
    queue->worker_pid = pid;
}

void wait_for_worker_to_leave(Oid database) {
    constexpr std::int64_t longest_wait = 5000 * millisecond; // as long as the server waits for other backends
    const std::int64_t give_up_at = pg::monotonic_nanoseconds() + longest_wait;
    while (pg::monotonic_nanoseconds() < give_up_at) {
        const PGPROC *worker = BackendPidGetProc(queue->worker_pid);
        if (worker == nullptr || worker->databaseId != database)
            return;
        CHECK_FOR_INTERRUPTS();
        pg_usleep(1000);
    }
}

void charge_worker_time(std::int64_t nanoseconds) {
    const std::int64_t earliest = pg::monotonic_nanoseconds() - most_saved_work * rest_per_work;
    queue->rested_at = std::max<std::int64_t>(queue->rested_at, earliest) + nanoseconds * rest_per_work;
}

bool has_worker_time() {
    return queue->rested_at <= pg::monotonic_nanoseconds();
}

} // namespace plancache::stats
