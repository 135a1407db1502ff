// Probes: the conditions through which values can change the plan for a table, as the planner saw them.
//
// A probe is a node tree, so that it can be stored with a plan. Its conditions name its table as the first of a range
// table. One probe stands for a partitioned table with all its partitions. A child by plain inheritance has its own.
#pragma once

#include "pg/callback.h"
#include "validity/observation.h"

namespace plancache::variants {

class Probe {
public:
    // Forced plans keep these values on disk.
    enum Flag : Oid {
        Partitioned = 1,     // the plan has only the partitions that the conditions select
        Member = 2,          // of an inheritance tree or a UNION ALL, where the planner excludes by constraints
        Excludable = 4,      // a table has a CHECK constraint that the conditions may refute
        Provable = 8,        // a table has an index that only some values can use
        Estimated = 16,      // a table's rows are estimated, because the conditions name no unique key
        FirstLevelOnly = 32, // the plan has all partitions of the partitions that are selected
        Alone = 64, // the only choice is how to scan the table, so a condition that no index serves decides nothing
        Refutable = 128, // the conditions may contradict each other, and the planner would notice
    };

    // What decides whether the estimators may show the table's statistics to an operator that is not leakproof.
    struct Reader {
        Oid role = InvalidOid;        // whose privileges count, such as a view's owner, unless it is the current one
        Oid ancestor = InvalidOid;    // the table that they are checked on, if the probe's is an inheritance child
        bool has_hidden_rows = false; // by a policy or a security barrier

        bool operator==(const Reader &) const = default;
    };

    explicit Probe(List *tree) : tree_(tree) {}
    Probe(Oid relation, LOCKMODE lock, Oid flags, List *conditions);
    Probe(Oid relation, LOCKMODE lock, Oid flags, List *conditions, const Reader &reader);

    [[nodiscard]] List *tree() const { return tree_; }
    [[nodiscard]] Oid &relation() const { return numbers()[0].oid_value; }
    [[nodiscard]] LOCKMODE lock() const { return static_cast<LOCKMODE>(numbers()[1].oid_value); }
    [[nodiscard]] Oid flags() const { return numbers()[2].oid_value; }
    [[nodiscard]] bool is(Flag flag) const { return (flags() & flag) != 0; }
    [[nodiscard]] List *conditions() const { return static_cast<List *>(lsecond(tree_)); }
    [[nodiscard]] Reader reader() const;

private:
    [[nodiscard]] ListCell *numbers() const { return static_cast<List *>(linitial(tree_))->elements; }

    List *tree_;
};

// Whether a condition has a parameter, or a stable expression that the planner evaluates for its estimate.
bool has_value(Node *condition);

// Whether an expression means nothing outside its plan, apart from columns of the relation at `index`.
bool needs_plan(Node *expression, Index index);

// What the planner knew of a relation. Null if it has removed the relation from the statement.
RelOptInfo *rel_of(const validity::ObservedRelation &observed);

// Whether one of the relation's conditions has been folded to false or NULL.
bool has_false_condition(const RelOptInfo *rel);

// Whether the planner finds, for these contents of the slots, that the conditions contradict each other.
bool are_contradictory(const List *conditions, ParamListInfo slots);

// Copies of the relation's conditions that mean the same outside its plan.
List *detached_conditions(const RelOptInfo *rel);

// The side of `expression = value` that is not the value, or with `or_list` also of `expression IN (values)`.
Node *equated_expression(Node *condition, bool or_list);

// Whether the conditions leave one row at most, whatever their values are.
bool names_unique_key(const RelOptInfo *rel, const List *conditions);

// The predicates of the table's partial indexes on a column that the conditions compare with a slot.
List *provable_predicates(const RelOptInfo *rel, const List *conditions);

// The comparisons and calls in the conditions that may be index conditions for some contents of their slots only.
List *value_dependent_calls(const RelOptInfo *rel, const List *conditions);

// Whether an index of the table has one of the expression's columns.
bool is_indexed(const RelOptInfo *rel, Node *expression);

// Whether the planner may have pruned by another expression than it would have with constants in place of the slots. Of
// several that a column is equated with, it prefers a constant. The plan does not show that if the table is dropped.
bool may_prune_by_other_value(const validity::Observation &observation, ParamListInfo slots);

// A probe, with the tables that the plan has for it.
struct Capture {
    Probe probe;
    List *tables; // of OIDs
};

// Call after planning with slots. `tidy` gets each list of conditions, and returns it as it is to be stored.
// `was_left_out` tells the relations that the planner did not exclude by itself.
pg::Vector<Capture> capture_probes(const validity::Observation &observation, pg::Callback<Node *(Node *)> tidy,
                                   pg::Callback<bool(const RelOptInfo *)> was_left_out);

// The conditions on each UNION ALL that has a subquery for an arm, if some values make them contradictory. The planner
// then leaves that arm out before it folds or locks anything in it. A List of Lists.
List *refutable_union_conditions(const validity::Observation &observation, pg::Callback<Node *(Node *)> tidy);

} // namespace plancache::variants
