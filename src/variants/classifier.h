// Answers a recipe's probes for a call: which tables its values select, which indexes they can use, and how many rows
// the planner expects. Most conditions are found to give the same answer for every value, and cost a hit nothing.
#pragma once

#include "variants/probed_table.h"

namespace plancache::variants {

class Classifier {
public:
    // The probes' tables are locked, apart from inheritance children. Everything is kept in the current memory context,
    // which grows when a partition is first selected.
    explicit Classifier(const List *probes);

    // Whether all values get the same answers.
    [[nodiscard]] bool is_constant() const { return is_constant_; }

    // Whether the tables and their statistics are still those that it was made for.
    [[nodiscard]] bool is_current() const;

    // Locks what it looks at, as the planner would for these values. False if a table has changed under it.
    [[nodiscard]] bool classify(ParamListInfo slots, Position &position);

    // Whether it has prepared a table since this was last asked.
    bool has_grown() { return std::exchange(reported_tables_, prepared_.size()) != prepared_.size(); }

    // The OIDs of the tables that the values select for one probe. A partition that `planning` has not opened is
    // neither locked nor looked into, and so counts as selected.
    [[nodiscard]] List *selected_tables(std::size_t probe, ParamListInfo slots, const validity::Observation &planning);

private:
    struct Leaf {
        ProbedTable::Partition *partition;
        const ProbedTable *parent; // null for the probe's own table
        // By constraints, or because all its own partitions are pruned. The planner has locked the table by then.
        bool is_excluded = false;
    };

    const ProbedTable *open(const Probe &probe, const Leaf &leaf);
    void select_partitions(const Probe &probe, const ProbedTable &table, ParamListInfo slots, pg::Vector<Leaf> &leaves);
    pg::Vector<Leaf> select(const Probe &probe, ProbedTable::Partition &root, ParamListInfo slots);
    void classify_tables(const Probe &probe, std::span<const Leaf> leaves, ParamListInfo slots, Position &position);

    MemoryContext context_ = CurrentMemoryContext;
    pg::Vector<Probe> probes_;
    pg::Vector<ProbedTable::Partition> roots_; // one for each probe
    pg::Vector<const ProbedTable *> prepared_;
    const validity::Observation *confined_to_ = nullptr;
    std::size_t reported_tables_ = 0;
    bool is_constant_ = true;
    bool has_changed_ = false;
};

} // namespace plancache::variants
