// Keeps the planner, while it plans with slots, to the partitions and children that it chose for the literal values.
//
// It prunes and excludes only by constants, and would otherwise lock and plan them all. What the router does proves
// nothing: the probes have to show that these values select no other table, and each later call that it selects the
// same ones.
#pragma once

#include "validity/observation.h"

namespace plancache::variants {

class Router {
public:
    // `literal` is of the finished planning with the values, and `observation` of the one that is about to start.
    Router(const validity::Observation &literal, validity::Observation &observation);

    // Whether the router has made the planner leave out a table for its constraints.
    [[nodiscard]] bool has_left_out(const RelOptInfo *rel) const { return left_out_.contains(rel); }

private:
    // The literal conditions of a partitioned table, which it has until it is pruned. They never reach the plan.
    struct Loan {
        PlannerInfo *root;
        Index index;
        List *conditions;
        List *own_security_conditions;
        Index security_level;
    };

    const validity::ObservedRelation *find_model(const validity::ObservedRelation &observed);
    void on_relation(const validity::ObservedRelation &observed, RelOptInfo *rel);
    void lend(PlannerInfo *root, RelOptInfo *rel, const RelOptInfo *model);
    void take_back(const PlannerInfo *root, Index index);

    pg::Vector<const validity::ObservedRelation *> models_; // by relation, and then in the planner's order
    std::span<bool> is_matched_;
    pg::Vector<Loan> loans_;
    pg::Vector<const RelOptInfo *> left_out_;
    MemoryContext context_ = CurrentMemoryContext;
};

} // namespace plancache::variants
