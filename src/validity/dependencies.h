// What a plan depends on, and whether that still holds.
//
// Each dependency has a stamp: a hash of the catalog contents that it stands for. A backend computes the stamps
// again under its own view of the catalogs, which is right on a standby and under uncommitted DDL. Stamps hold no
// addresses and no process numbers, so they keep their meaning across a restart.
#pragma once

#include "store/reasons.h"
#include "validity/observation.h"

namespace plancache::validity {

enum class DependencyKind : std::uint8_t {
    Relation,         // a table, view or sequence, with all that is defined on it
    PortableRelation, // a temporary table, by a definition without OIDs: any table defined alike will do
};

// Plain bytes without padding, for shared memory and for disk.
struct Dependency {
    std::uint64_t stamp;
    Oid object;
    DependencyKind kind;
    std::uint8_t lock;  // the mode in which a fresh plan would lock the relation, or NoLock
    bool of_child;      // stems only from a partition or inheritance child
    std::uint8_t extra; // for the kind's own use
};

// Who may use a plan. Zero is anyone.
struct Scope {
    std::uint64_t search_path;
    Oid role;
    int backend; // its process id

    bool operator==(const Scope &) const = default;
};

struct Compilation {
    const Query *query; // as it was before planning
    const PlannedStmt *plan;
    std::string_view query_text; // nodeToString() of each
    std::string_view plan_text;
    const Observation *observation;
    std::span<const Oid> portable_tables;
};

struct Findings {
    pg::Vector<Dependency> dependencies; // in the order in which to lock and check them
    Scope scope{};
    Refusal refusal = Refusal::None;
};

// Call right after planning, with the planner's locks held. The findings are complete even with a refusal, so that
// the refusal can be remembered for as long as they hold.
Findings find_dependencies(const Compilation &compilation);

// Whether this backend, as it is now, is within `scope`. Cheap.
bool is_within(const Scope &scope);

// Grows with each invalidation that could change a stamp, a table's options or its statistics. Never zero.
std::uint64_t epoch();

// The same without those that can only concern statistics or the relations not listed: whether a stamp among
// `dependencies` may have changed since epoch() returned `since`. Reads no catalog.
bool may_have_changed(std::span<const Dependency> dependencies, std::uint64_t since);

// What a backend remembers of its last successful check. Starts out as zeros.
struct Checked {
    std::uint64_t epoch;
    Oid role;
};

enum class Depth : std::uint8_t {
    All,
    WithoutChildren, // neither locks nor checks what is `of_child`
};

struct Verdict {
    Cause stale;           // the plan is out of date, at least in this backend's view
    bool unusable = false; // the plan is sound, but this role or snapshot has to plan afresh

    [[nodiscard]] bool holds() const { return !stale && !unusable; }
};

// Takes the locks that a fresh plan would, and checks the dependencies under them. `query_locks_held` says that the
// relations named in the Query itself are locked already. When nothing was invalidated since `checked`, no catalog
// is read.
Verdict lock_and_check(std::span<const Dependency> dependencies, Checked &checked, Depth depth = Depth::All,
                       bool query_locks_held = true);

// The same for a plan that is not about to run: waits for no lock, and keeps none. Nothing if a lock was not free.
std::optional<Cause> inspect(std::span<const Dependency> dependencies);

inline bool is_relation(const Dependency &dependency) {
    return dependency.kind == DependencyKind::Relation || dependency.kind == DependencyKind::PortableRelation;
}

// Registers the invalidation callbacks.
void install_stamps();

} // namespace plancache::validity
