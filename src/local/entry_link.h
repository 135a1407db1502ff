// A ticket is one backend's link from the plans that it hands out to their shared entry.
//
// It is small and apart from the backend's copy of the plan, because the server may keep a plan for much longer than
// that copy lasts. A plan names its ticket in its invalidation items, which the server copies along with it.
#pragma once

#include "statement/identity.h"
#include "validity/thresholds.h"

namespace plancache::local {

// What each execution reads comes first, to share cache lines.
struct Ticket {
    std::uint32_t slot;
    std::uint32_t serial;
    int references;
    bool is_listed_as_used;
    bool is_watched;        // an execution that is cancelled or slow is reason for an audit
    int executions_to_look; // for a variant to run in place of this generic plan
    store::EntryRef entry;
    std::uint64_t options;
    std::optional<std::uint64_t> alarms_seen; // when it last requested its own
    validity::Thresholds thresholds;

    // Not yet added to the entry.
    store::Usage usage;

    std::int64_t planning_nanoseconds;
    statement::TransitionRows transition_rows;
    bool follows_transition_rows;

    // For running a variant in place of a generic plan.
    std::uint64_t statement_with_values; // of a generic plan whose values are examined now and then
    int cursor_options;
    std::int64_t reads_until_examination;
    bool was_cancelled;
    Query *generic_query; // loaded when needed, into a context of its own

    // For kept_plans.cpp.
    Oid routine;
    int kept_plans;
    std::uint64_t flush_count; // when the entry was last seen
    dlist_node in_kept;
};

// The caller has one reference.
Ticket *make_ticket(const store::Listing &listing, std::span<const validity::Watch> watches);
void release(Ticket *ticket);

// Gives the caller's reference up after a while: long enough for the plan to have been started.
void release_later(Ticket *ticket);

// Call after changing `usage`.
void note_use(Ticket *ticket);

// Adds all tickets' usage to their entries. Raises no error.
void publish_usage();

// What a plan's invalidation items say about it.
class Mark {
public:
    enum class Kind : std::uint8_t {
        Ticketed,
        SeenOnce,  // only a stub was stored, so the statement has to be planned again if the plan is reused
        SingleUse, // RECOMPILE
        Leased,    // not admitted, so it has no thresholds and serves only for a while
    };
    enum Flag : int {
        MayBeKept = 1, // the server has not bound values into it
        IsFresh = 2,   // straight from the planner, not a copy of the entry's plan
        HasRun = 4,
        IsAdopted = 8,
    };

    // `plan` is the caller's own, though its lists need not be.
    static void put(PlannedStmt *plan, Kind kind, const Ticket *ticket, int flags);
    static std::optional<Mark> of(const PlannedStmt *plan);

    [[nodiscard]] Kind kind() const;
    [[nodiscard]] bool has(Flag flag) const { return (state() & flag) != 0; }
    void set(Flag flag) const;
    [[nodiscard]] std::uint32_t count_run() const { return ++state_->hashValue; } // of a leased plan
    [[nodiscard]] Ticket *ticket() const;                                         // null if it is gone

    // The hash value of a made-up function on which the plan depends.
    [[nodiscard]] std::uint32_t serial() const { return function_->hashValue; }

private:
    Mark(PlanInvalItem *state, const PlanInvalItem *function) : state_(state), function_(function) {}
    [[nodiscard]] int state() const;

    PlanInvalItem *state_;
    const PlanInvalItem *function_;
};

} // namespace plancache::local
