// Chooses a statement's variant from its values.
//
// It asks the planner's own estimators and pruning, about relations that it has prepared once. So it sees what the
// planner would: expression and partial indexes, extended statistics, and the true ends of an indexed range. Most
// conditions are found to have the same class for every value, and cost a hit nothing.
#pragma once

#include "statement/probes.h"

namespace plancache::statement {

struct Variant {
    // Marks the words that name partitions. Only these bear on the answer.
    static constexpr std::uint64_t partition_bit = std::uint64_t{1} << 63U;

    pg::Vector<std::uint64_t> words; // equal for the values that share a plan
    std::uint64_t route = 0;         // a hash of the partitions among them

    [[nodiscard]] std::uint64_t hash() const;
    void keep_only_partitions();
};

class Classifier {
public:
    // The probes' relations are locked. Everything is kept in the current memory context.
    explicit Classifier(const List *probes);

    // Whether classify() looks at a relation, which has to be locked and unchanged then.
    [[nodiscard]] bool reads_relations() const { return reads_relations_; }

    // Whether all values are of one class.
    [[nodiscard]] bool is_constant() const { return !reads_relations_ && limits_ == NIL; }

    // The estimators may read an index.
    void lock_indexes() const;

    // Whether the statistics are still those that it was made for.
    [[nodiscard]] bool has_current_statistics() const;

    void classify(ParamListInfo values, Variant &variant, bool only_partitions = false) const;

    // Whether the values select exactly the partitions of Capture::partitions.
    [[nodiscard]] bool selects(ParamListInfo values, const List *partitions) const;

    struct Table;

private:
    [[nodiscard]] std::uint64_t statistics_stamp() const;

    List *limits_;
    std::span<Table> tables_;
    std::uint64_t statistics_stamp_;
    bool reads_relations_ = false;
};

} // namespace plancache::statement
