// Checking a plan's dependencies before it runs.
#include "pg/catalog_rows.h"
#include "validity/body_names.h"
#include "validity/causes.h"
#include "validity/dependencies.h"
#include "validity/stamps.h"

namespace plancache::validity {
namespace {

// The planner's own test, in get_relation_info().
bool is_too_new(Oid index) {
    bool too_new = false;
    pg::with_row(INDEXRELID, index, [&](HeapTuple row) {
        too_new = pg::form_of<FormData_pg_index>(row).indcheckxmin &&
                  !TransactionIdPrecedes(HeapTupleHeaderGetXmin(row->t_data), TransactionXmin);
    });
    return too_new;
}

// Another test of get_relation_info(). A standby gets a primary's plans by forcing, and by a restart in the other role.
bool is_unreadable_in_recovery(const Dependency &dependency) {
    bool is_unlogged = false;
    if (dependency.kind == DependencyKind::Relation && RecoveryInProgress())
        pg::with_row(RELOID, dependency.object, [&](HeapTuple row) {
            is_unlogged = pg::form_of<FormData_pg_class>(row).relpersistence != RELPERSISTENCE_PERMANENT;
        });
    return is_unlogged;
}

bool is_permitted(const Dependency &dependency, Oid role) {
    if (dependency.kind == DependencyKind::SchemaUsage)
        return pg::may_use_schema(dependency.object, role);
    return (dependency.extra & trait::needs_execute) == 0 || pg::may_execute(dependency.object, role);
}

// A remembered stamp is never the only reason to give up a plan, so backends cannot go on disagreeing.
Cause compare_stamp(const Dependency &dependency) {
    if (!has_stamp(dependency) || current_stamp(dependency) == dependency.stamp)
        return {};
    const std::uint64_t stamp = compute_stamp(dependency);
    return stamp == dependency.stamp ? Cause{} : cause_of(dependency, stamp == missing);
}

// A backend that holds its locks already reads no invalidations until something asks it to. Planning asks when it
// parses a function's body, and it finds inheritance children in the catalog itself, whatever it has been told.
bool planning_sees_news(const Dependency &dependency) {
    return dependency.kind == DependencyKind::BodyNames || (dependency.extra & trait::inherited_from) != 0;
}

class Check {
public:
    Check(std::span<const Dependency> dependencies, const Checked &checked, Depth depth)
        : dependencies_(dependencies), checked_(checked), depth_(depth), role_(GetUserId()) {}

    // All that is needed if nothing was invalidated since the last check. Otherwise run() has to go on from here.
    bool only_lock() {
        if (checked_.role != role_ || checked_.epoch != epoch() ||
            (depth_ == Depth::All && checked_.children_epoch != epoch()))
            return false;
        for (const Dependency &dependency : dependencies_) {
            if (dependency.kind == DependencyKind::IndexHorizon) [[unlikely]] {
                locked_ = &dependency - dependencies_.data();
                return false;
            }
            if (lock_or_listen(dependency) && checked_.epoch != epoch()) [[unlikely]] {
                locked_ = &dependency - dependencies_.data() + 1;
                return false;
            }
        }
        return true;
    }

    // Locks and checks in step, so that it never waits for a child that its parent has lost already. Taking a lock
    // reads invalidations, which may concern what was checked before: then all is checked again, under all locks.
    // What arrives later is for the next execution, as it would be with a fresh plan.
    [[gnu::cold, gnu::noinline]] Verdict run(Checked &result) {
        std::uint64_t began = 0;
        Verdict verdict;
        do {
            began = epoch();
            verdict = pass();
        } while (std::exchange(may_have_news_, false) && epoch() != began);
        if (verdict.holds())
            result = {began, role_, depth_ == Depth::All ? began : checked_.children_epoch};
        else
            unlock();
        return verdict;
    }

private:
    [[nodiscard]] bool applies(const Dependency &dependency) const {
        return depth_ == Depth::All || !dependency.of_child;
    }

    [[nodiscard]] bool needs_lock(const Dependency &dependency) const {
        return dependency.lock != NoLock && (dependency.extra & trait::in_query) == 0 && applies(dependency);
    }

    // Returns whether invalidations may have been read.
    [[nodiscard]] bool lock_or_listen(const Dependency &dependency) const {
        const bool locks = needs_lock(dependency);
        const bool listens = planning_sees_news(dependency) && applies(dependency);
        if (locks)
            LockRelationOid(dependency.object, dependency.lock);
        if (listens) [[unlikely]]
            AcceptInvalidationMessages();
        return locks || listens;
    }

    Verdict pass() {
        for (std::size_t i = 0; i < dependencies_.size(); i++) {
            const Dependency &dependency = dependencies_[i];
            if (i == locked_) {
                may_have_news_ |= lock_or_listen(dependency);
                locked_++;
            }
            const std::uint64_t since = dependency.of_child ? checked_.children_epoch : checked_.epoch;
            if (since == epoch() && role_ == checked_.role && dependency.kind != DependencyKind::IndexHorizon)
                continue;
            if (!applies(dependency))
                continue;
            if (const Verdict verdict = examine(dependency, since); !verdict.holds())
                return verdict;
        }
        return {};
    }

    [[nodiscard]] Verdict examine(const Dependency &dependency, std::uint64_t since) const {
        if (dependency.kind == DependencyKind::IndexHorizon)
            return {{}, is_too_new(dependency.object)};
        if (last_invalidation(dependency) > since)
            if (const Cause cause = compare_stamp(dependency))
                return {cause};
        return {{}, !is_permitted(dependency, role_) || is_unreadable_in_recovery(dependency)};
    }

    void unlock() const {
        for (const Dependency &dependency : dependencies_.first(locked_))
            if (needs_lock(dependency))
                UnlockRelationOid(dependency.object, dependency.lock);
    }

    std::span<const Dependency> dependencies_;
    Checked checked_;
    Depth depth_;
    Oid role_;
    std::size_t locked_ = 0; // the leading dependencies that have their locks
    bool may_have_news_ = false;
};

} // namespace

bool is_within(const Scope &scope) {
    return (scope.backend == 0 || scope.backend == MyProcPid) &&
           (!OidIsValid(scope.role) || scope.role == GetUserId()) &&
           (scope.search_path == 0 || scope.search_path == search_path_hash(scope.backend != 0));
}

Verdict lock_and_check(std::span<const Dependency> dependencies, Checked &checked, Depth depth) {
    Check check(dependencies, checked, depth);
    return check.only_lock() ? Verdict{} : check.run(checked);
}

void with_free_locks(std::span<const Dependency> dependencies, pg::Callback<void()> work) {
    std::size_t locked = 0;
    while (locked < dependencies.size() && (dependencies[locked].lock == NoLock ||
                                            ConditionalLockRelationOid(dependencies[locked].object, AccessShareLock)))
        locked++;
    if (locked == dependencies.size())
        work();
    for (const Dependency &dependency : dependencies.first(locked))
        if (dependency.lock != NoLock)
            UnlockRelationOid(dependency.object, AccessShareLock);
}

// The inspecting backend need not have the plan's search path. And reading a partition's bounds would lock its parent.
std::optional<Cause> inspect(std::span<const Dependency> dependencies) {
    std::optional<Cause> cause;
    with_free_locks(dependencies, [&] {
        cause.emplace();
        for (const Dependency &dependency : dependencies)
            if (!*cause && dependency.kind != DependencyKind::BodyNames &&
                dependency.kind != DependencyKind::PartitionBound)
                cause = compare_stamp(dependency);
    });
    return cause;
}

Cause inspect_since(std::span<const Dependency> dependencies, std::uint64_t epoch) {
    pg::Vector<Dependency> concerned;
    for (const Dependency &dependency : dependencies)
        if (!dependency.of_child && last_invalidation(dependency) > epoch)
            concerned.add(dependency);
    return concerned.empty() ? Cause{} : inspect(concerned.span()).value_or(Cause{});
}

} // namespace plancache::validity
