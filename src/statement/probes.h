// Probes: the conditions through which values can change a statement's plan, as the planner saw them.
//
// They are a node tree, so that they can be stored with a plan: a List of the LIMIT expressions and of one probe for
// each relation. A probe's conditions name its relation as the first of a range table.
#pragma once

#include "store/reasons.h"
#include "validity/observation.h"

namespace plancache::statement {

class Probe {
public:
    enum Flag : Oid {
        WithChildren = 1,
        Routed = 2, // the plan has only the partitions that the conditions select
        Alone = 4,  // the statement has no other relation, and neither sorts nor groups
    };

    explicit Probe(List *tree) : tree_(tree) {}
    Probe(Oid relation, LOCKMODE lock, Oid flags, List *conditions);

    [[nodiscard]] List *tree() const { return tree_; }
    [[nodiscard]] Oid &relation() const { return numbers()[0].oid_value; }
    [[nodiscard]] LOCKMODE lock() const { return static_cast<LOCKMODE>(numbers()[1].oid_value); }
    [[nodiscard]] bool is(Flag flag) const { return (numbers()[2].oid_value & flag) != 0; }
    [[nodiscard]] List *conditions() const { return static_cast<List *>(lsecond(tree_)); }

private:
    [[nodiscard]] ListCell *numbers() const { return static_cast<List *>(linitial(tree_))->elements; }

    List *tree_;
};

inline List *limits_of(const List *probes) {
    return probes != NIL ? static_cast<List *>(linitial(probes)) : NIL;
}

inline List *relations_of(const List *probes) {
    return probes != NIL ? static_cast<List *>(lsecond(probes)) : NIL;
}

// Whether a condition has a parameter, or a stable expression that the planner evaluates for its estimate.
bool has_value(Node *condition);

// The column of `column = value`, or with `or_list` also of `column IN (values)`. Otherwise zero.
AttrNumber equated_column(Node *condition, bool or_list);

// Whether the conditions leave one row at most, whatever their values are.
bool names_unique_key(const RelOptInfo *rel, const List *conditions);

// Makes the planner, which prunes partitions only by constants, prune a parameterized statement as it did the
// literal one. Its conditions are lent to each partitioned table until that is expanded, and never reach the plan.
class Router {
public:
    // Call after planning with the literals, and before planning with parameters under the same observation.
    void lend_conditions(validity::Observation &observation);

    [[nodiscard]] bool is_routed(const PlannerInfo *root, Index index) const;
    [[nodiscard]] bool is_lent(const RestrictInfo *condition) const { return list_member_ptr(lent_, condition); }

private:
    struct Loan {
        Oid relation;
        List *conditions;
        const PlannerInfo *root; // with `index`, the borrower, once there is one
        Index index;
    };

    void on_relation(const validity::ObservedRelation &observed, RelOptInfo *rel);

    pg::Vector<Loan> loans_;
    List *lent_ = NIL;
};

struct Capture {
    List *probes = NIL;
    List *partitions = NIL;          // for each routed probe, a Bitmapset of those that the plan has
    Refusal concern = Refusal::None; // why no variant is sure to be as good as the literal plan
};

// Call after planning.
Capture capture_probes(const validity::Observation &observation, const Router &router);

} // namespace plancache::statement
