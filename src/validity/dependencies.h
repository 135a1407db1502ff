// What a plan depends on, and whether that still holds.
//
// Each dependency has a stamp: a hash of the catalog contents that it stands for. A backend computes the stamps
// again under its own view of the catalogs, which is right on a standby and under uncommitted DDL. Stamps hold no
// addresses and no process numbers, so they keep their meaning across a restart.
#pragma once

#include "store/entry.h"
#include "validity/invalidations.h"
#include "validity/observation.h"

namespace plancache::validity {

// Forced plans keep these values on disk: add new ones at the end.
enum class DependencyKind : std::uint8_t {
    // `object` is a relation. The first two come once for each mode in which the plan locks it.
    Relation,         // a table, view or sequence: what it is, its options and its columns
    PortableRelation, // a temporary table, by a definition without OIDs: any table defined alike will do
    Indexes,          // its valid indexes and its statistics objects
    Constraints,
    Rules,          // its triggers, rules and policies
    Children,       // its partitions with their bounds, or all that inherit from it
    PartitionBound, // the condition that its place among partitions implies
    ForeignTable,   // its options, server, wrapper and user mappings
    RowType,        // its columns alone, read without a lock

    Function, // or an aggregate
    Type,
    Operator, // with its negator, its commutator and its place in families
    OperatorFamily,
    Collation,
    Role,      // its attributes and memberships
    BodyNames, // only in plans that release 1.0 forced; see body_names.h

    SingleIndex, // only in plans that release 1.0 forced: one that the plan relies on, in place of Indexes

    // No `object`.
    OperatorsAndCasts, // all that are not built in
    TextSearch,        // all configurations and dictionaries

    // No stamp.
    IndexLock,    // an index that the planner locked
    IndexHorizon, // an index that old snapshots must not use
    SchemaUsage,  // only in plans that release 1.0 forced: a schema that a function's body names
};

// The bits of Dependency::extra.
namespace trait {
constexpr std::uint8_t in_query = 1U << 0U; // the Query names the relation, with this lock mode
constexpr std::uint8_t temporary = 1U << 1U;
constexpr std::uint8_t foreign = 1U << 2U;
constexpr std::uint8_t inherited_from = 1U << 3U; // may have inheritance children, as opposed to partitions
constexpr std::uint8_t needs_execute = 1U << 4U;  // the planner checked the privilege, and the executor may not
} // namespace trait

// Plain bytes without padding, for shared memory and for disk.
struct Dependency {
    std::uint64_t stamp;
    Oid object;
    DependencyKind kind;
    std::uint8_t lock;  // the mode in which a fresh plan would lock the relation, or NoLock
    bool of_child;      // stems only from a partition or inheritance child
    std::uint8_t extra; // traits
};

using store::Scope;

struct Compilation {
    const Query *query; // as it was before planning
    const PlannedStmt *plan;
    std::string_view query_text; // nodeToString() of each
    std::string_view plan_text;
    const Observation *observation;
    std::span<const Oid> portable_tables;
    const Observation *literal_observation; // for the functions that were inlined or run
    std::string_view recipe_text;           // has the bodies of those that were inlined
};

struct Findings {
    pg::Vector<Dependency> dependencies; // in the order in which to lock and check them
    Scope scope{};
    Refusal refusal = Refusal::None;

    // A dependency may have changed while the planner ran, so its stamp need not describe what the planner saw.
    // The plan is good for this execution. It must not be stored.
    bool overtaken = false;

    // The role lacks a privilege on something that the statement uses. Nothing must be stored.
    bool is_denied = false;
};

// Call right after planning, with the planner's locks held. The findings are complete even with a refusal, so that
// the refusal can be remembered for as long as they hold.
Findings find_dependencies(const Compilation &compilation);

// Whether this backend, as it is now, is within `scope`. Cheap.
bool is_within(const Scope &scope);

// What a backend remembers of its last successful check. Starts out as zeros, and must be zeroed again when a
// dependency is given another `object`.
struct Checked {
    std::uint64_t epoch;
    Oid role;
    std::uint64_t children_epoch; // of the last check with Depth::All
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

// Takes the locks that a fresh plan would, apart from those on the relations that the Query names, which the caller
// holds. Then checks the dependencies under them. When nothing was invalidated since `checked`, no catalog is read.
// Unless the verdict holds, the locks are released again.
Verdict lock_and_check(std::span<const Dependency> dependencies, Checked &checked, Depth depth = Depth::All);

// The same for a plan that is not about to run: waits for no lock, and keeps none. Nothing if a lock was not free.
std::optional<Cause> inspect(std::span<const Dependency> dependencies);

// As inspect(), for those that are not of children and have been invalidated after `epoch`.
Cause inspect_since(std::span<const Dependency> dependencies, std::uint64_t epoch);

// Calls `work` with the relations locked for reading, unless that would mean waiting.
void with_free_locks(std::span<const Dependency> dependencies, pg::Callback<void()> work);

} // namespace plancache::validity
