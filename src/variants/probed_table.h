// A table or partition with a probe's conditions, prepared once as the planner would prepare it.
//
// It asks the planner's own estimators, pruning and proofs. So it sees what the planner would: expression and partial
// indexes, extended statistics, and the true ends of an indexed range.
#pragma once

#include "variants/position.h"
#include "variants/probes.h"

namespace plancache::variants {

class ProbedTable {
public:
    // The table is locked. Everything is kept in the current memory context. `conditions` name its own columns.
    ProbedTable(const Probe &probe, Oid relation, List *conditions);

    [[nodiscard]] Oid relation() const { return relation_; }
    [[nodiscard]] bool is_invalidated() const;
    [[nodiscard]] bool has_current_statistics() const { return statistics_stamp() == statistics_stamp_; }

    // Whether all values are alike to this table.
    [[nodiscard]] bool is_constant() const;

    // For a partitioned table.
    struct Partition {
        Oid relation;
        bool is_leaf;
        ProbedTable *table; // null until it is needed
    };
    [[nodiscard]] std::span<Partition> partitions() const { return partitions_; }
    [[nodiscard]] bool has_slot_on_key() const;
    [[nodiscard]] Bitmapset *prune(ParamListInfo slots) const;
    [[nodiscard]] List *conditions_for(Oid partition) const; // which is locked

    // For any other.
    void lock_indexes() const; // the estimators may read one
    [[nodiscard]] bool is_excluded(ParamListInfo slots) const;

    // Returns the index bounds that patterns and subnets give, as a List of conditions for each.
    List *add_proofs(ParamListInfo slots, Position &position) const;
    void add_estimates(ParamListInfo slots, const List *bounds, Position &position) const;

private:
    struct Group {
        List *conditions; // whose rows are estimated together
        bool varies;
    };

    void prepare_relation(const Probe &probe);
    void choose_estimates(bool only_indexed);
    [[nodiscard]] bool estimate_varies(const List *group) const;
    [[nodiscard]] std::uint64_t statistics_stamp() const;

    Oid relation_;
    LOCKMODE lock_;
    List *conditions_;
    std::uint64_t prepared_at_; // the epoch
    PlannerInfo *root_ = nullptr;
    RelOptInfo *rel_ = nullptr;
    std::span<Partition> partitions_;
    bool is_member_ = false; // of an append relation
    bool is_excludable_ = false;
    List *predicates_ = NIL; // of partial indexes
    List *calls_ = NIL;      // see value_dependent_calls()
    pg::Vector<Group> groups_;
    Bitmapset *estimated_columns_ = nullptr; // as pull_varattnos() numbers them
    std::uint64_t statistics_stamp_ = 0;
};

} // namespace plancache::variants
