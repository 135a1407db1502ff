// What the planner looked at while it made a plan. Much of it leaves no trace in the plan.
#pragma once

#include "pg/memory.h"
#include "stats/sample.h"
#include "stats/shared_samples.h"
#include "validity/invalidations.h"

namespace plancache::validity {

struct ObservedRelation {
    Oid relation;
    LOCKMODE lock;
    bool with_children; // scanned together with its partitions or inheritance children
    bool is_child;      // reached by expanding such a table
    PlannerInfo *root;  // with `index`, where the planner keeps its RelOptInfo, unless it has removed that
    Index index;
    Index named; // the index of the table that the statement names: a child's topmost parent, or else itself
};

struct Observation {
    MemoryContext context = CurrentMemoryContext;
    std::uint64_t started = epoch();                         // no later than the planner
    std::uint64_t last_sample = stats::last_sample_serial(); // the planner may have missed any later one

    pg::Vector<ObservedRelation> relations; // in the planner's order, with repeats
    pg::Vector<stats::Column> columns;      // whose statistics it asked for
    bool saw_hypothetical_index = false;
    bool was_advised = false; // by pg_plan_advice

    // The planner asks for one column's statistics many times in a row.
    std::pair<const PlannerInfo *, stats::Column> last_left_to_catalog{};

    // Filled only if `thorough`.
    bool thorough = false;
    pg::Vector<Oid> executed_functions;     // run or prepared for running, also from within other functions
    pg::Vector<int> function_runs;          // how often each of them
    pg::Vector<Oid> examined_functions;     // considered for inlining, or looked up for a call
    pg::Vector<Oid> examined_set_functions; // those of them that return sets, once for each time

    // Called for each relation, before the planner gives it its conditions.
    void (*on_relation)(void *argument, const ObservedRelation &observed, RelOptInfo *rel) = nullptr;
    void *relation_argument = nullptr;

    // Called for each relation, when the planner has made its paths.
    void (*on_paths)(void *argument, PlannerInfo *root, RelOptInfo *rel) = nullptr;
    void *paths_argument = nullptr;

    [[nodiscard]] int runs_of(Oid function) const {
        const Oid *found = std::ranges::find(executed_functions, function);
        return found != executed_functions.end() ? function_runs[found - executed_functions.begin()] : 0;
    }
};

// The observation of the innermost planning, or null. Whoever calls the planner sets and restores it.
extern Observation *current_observation;

// The Query that is being planned just as the server would, without samples. Whoever calls the planner next clears it.
extern const Query *unassisted_query;

// Call when a function is run, or prepared for running.
void note_function_run(Oid function);

void install_observer();

} // namespace plancache::validity
