// A link leads from the plans that one backend hands out to their shared entry.
//
// It is small and apart from the backend's copy of the plan, because the server may keep a plan for much longer than
// that copy lasts. A plan names its link in a *label* among its invalidation items, which the server copies along with
// it.
#pragma once

#include "pg/callback.h"
#include "statement/identity.h"
#include "validity/thresholds.h"

namespace plancache::local {

// What a backend needs to record a plan's executions in the Query Store: see history/recording.h.
struct Recording {
    store::RecordRef record;
    bool observes_next; // the next execution is evidence for the regression test
    int executions_unobserved;
    std::int64_t nanoseconds_unobserved;

    // What tells an execution's values: its parameters with these numbers, or else its literals, which have this hash.
    std::uint64_t parameters;
    std::uint32_t literals;

    bool declines_correction; // by a hint
    bool is_forced;           // by a user
    std::int64_t corrects;    // see store::Description
    std::uint64_t plan_key;   // zero for a refusal
    std::uint64_t family;
};

struct ContextCopy;

// The place of an execution context (see execution/contexts.h), and what decides when one is made.
struct ContextSeat {
    ContextCopy *context;
    const PlannedStmt *plan; // that the server keeps, or null for the hits of a variant
    ContextSeat *next;
    std::int64_t uses; // of the last context
    std::uint64_t waiting_since;
    int executions_waited;
    int attempts; // since a context has last repaid its making
    bool is_unfit;

    void vacate() const;
};

// What each execution reads comes first, to share cache lines.
struct EntryLink {
    std::uint32_t slot;
    std::uint32_t serial;
    int references;
    bool is_listed_as_used;
    bool is_watched;        // an execution that is cancelled or slow is reason for an audit
    int executions_to_look; // for a variant to run in place of this generic plan
    store::EntryRef entry;
    std::uint64_t options;
    std::optional<std::uint64_t> invalidations_seen; // when it last requested its own
    validity::Thresholds thresholds;

    // Not yet added to the entry.
    store::Usage usage;
    Recording recording;

    ContextSeat hit_seat;
    ContextSeat *kept_seats;
    const PlannedStmt *copied_plan; // with its slots, while the backend has its copy

    std::int64_t planning_nanoseconds;
    statement::TransitionRows transition_rows;
    bool follows_transition_rows;

    // For running a variant in place of a generic plan.
    std::uint64_t statement_with_values; // of a generic plan whose values are examined now and then
    int cursor_options;
    std::int64_t reads_until_examination;
    bool was_cancelled;
    Query *generic_query; // loaded when needed, into a context of its own

    Oid routine;               // whose statement it is
    int kept_plans;            // that the server keeps with this link
    dlist_node in_kept;        // in the list of such links, while there are any
    std::uint64_t flush_count; // when the entry was last seen

    [[nodiscard]] bool may_vary() const { return is_watched || statement_with_values != 0; }
};

// The caller has one reference.
EntryLink *make_link(const store::Listing &listing, std::span<const validity::Watch> watches);
void release(EntryLink *link);

// Gives the caller's reference up after a while: long enough for the plan to have been started.
void release_later(EntryLink *link);

// Call after changing `usage`.
void note_use(EntryLink *link);

// Adds all links' usage to their entries. Raises no error.
void publish_usage();

// Calls `visit` with the seat of each context that the entry has in this backend.
void each_context_of(store::EntryRef entry, pg::Callback<void(const ContextSeat &)> visit);

// What a plan's invalidation items say about it.
class PlanLabel {
public:
    enum class Kind : std::uint8_t {
        Linked,
        SeenOnce,    // only a stub was stored, so the statement has to be planned again if the plan is reused
        SingleUse,   // RECOMPILE
        Provisional, // not admitted, so it has no thresholds and serves only for a while
    };
    enum Flag : int {
        MayBeKept = 1, // the server has not bound values into it
        IsFresh = 2,   // straight from the planner, not a copy of the entry's plan
        HasRun = 4,
        IsAdopted = 8,
        IsBound = 16, // the backend's copy with constants in its slots, and otherwise unchanged
    };

    // `plan` is the caller's own, though its lists need not be.
    static void put(PlannedStmt *plan, Kind kind, const EntryLink *link, int flags);
    static std::optional<PlanLabel> of(const PlannedStmt *plan);

    [[nodiscard]] Kind kind() const;
    [[nodiscard]] bool has(Flag flag) const { return (state() & flag) != 0; }
    void set(Flag flag) const;
    void clear(Flag flag) const;
    [[nodiscard]] std::uint32_t count_run() const { return ++state_->hashValue; } // of a provisional plan
    [[nodiscard]] EntryLink *link() const;                                        // null if it is gone

    // The hash value of a made-up function on which the plan depends.
    [[nodiscard]] std::uint32_t serial() const { return function_->hashValue; }

private:
    PlanLabel(PlanInvalItem *state, const PlanInvalItem *function) : state_(state), function_(function) {}
    [[nodiscard]] int state() const;

    PlanInvalItem *state_;
    const PlanInvalItem *function_;
};

} // namespace plancache::local
