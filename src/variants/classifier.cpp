#include "variants/classifier.h"

#include "pg/list.h"

namespace plancache::variants {
namespace {

// More would make a call cost as much as planning it, and seldom fall within a variant's ranges.
constexpr std::size_t most_estimates = 48;

constexpr std::uint64_t excluded_bit = std::uint64_t{1} << 63U;

} // namespace

Classifier::Classifier(const List *probes) {
    for (List *tree : pg::each<List>(probes)) {
        const Probe &probe = probes_.add(Probe(tree));
        roots_.add({probe.relation(), !probe.is(Probe::Partitioned), nullptr});
    }
    for (std::size_t index = 0; index < roots_.size(); ++index) {
        const ProbedTable *table = open(probes_[index], {&roots_[index], nullptr});
        is_constant_ = is_constant_ && !probes_[index].is(Probe::Refutable) && table != nullptr && table->is_constant();
    }
}

[[gnu::noinline]] bool Classifier::is_current() const {
    return !has_changed_ && std::ranges::all_of(prepared_, [](const ProbedTable *table) {
        return !table->is_invalidated() && table->has_current_statistics();
    });
}

// Null if the table has been dropped, or may not be opened. Taking a lock may bring news of a table that is prepared
// already.
const ProbedTable *Classifier::open(const Probe &probe, const Leaf &leaf) {
    ProbedTable::Partition &partition = *leaf.partition;
    if (confined_to_ != nullptr &&
        std::ranges::count(confined_to_->relations, partition.relation, &validity::ObservedRelation::relation) == 0)
        return nullptr;
    if (leaf.parent != nullptr || probe.is(Probe::Member))
        LockRelationOid(partition.relation, probe.lock());
    if (partition.table != nullptr && partition.is_leaf && !partition.table->is_constant())
        partition.table->lock_indexes();
    if (partition.table != nullptr && !partition.table->is_invalidated())
        return partition.table;

    has_changed_ = has_changed_ || partition.table != nullptr;
    if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(partition.relation))) {
        has_changed_ = true;
        return nullptr;
    }
    return pg::in_context(context_, [&] {
        List *conditions =
            leaf.parent != nullptr ? leaf.parent->conditions_for(partition.relation) : probe.conditions();
        partition.table = pg::make<ProbedTable>(probe, partition.relation, conditions);
        return prepared_.add(partition.table);
    });
}

void Classifier::select_partitions(const Probe &probe, const ProbedTable &table, ParamListInfo slots,
                                   pg::Vector<Leaf> &leaves) {
    check_stack_depth();
    for (const int index : pg::each_member(table.prune(slots))) {
        const Leaf leaf{&table.partitions()[index], &table};
        const ProbedTable *level =
            leaf.partition->is_leaf || probe.is(Probe::FirstLevelOnly) ? nullptr : open(probe, leaf);
        const std::size_t count = leaves.size();
        if (level != nullptr)
            select_partitions(probe, *level, slots, leaves);
        if (leaves.size() == count)
            leaves.add(leaf).is_excluded = level != nullptr;
    }
}

pg::Vector<Classifier::Leaf> Classifier::select(const Probe &probe, ProbedTable::Partition &root, ParamListInfo slots) {
    pg::Vector<Leaf> leaves;
    if (root.is_leaf)
        leaves.add({&root, nullptr});
    else if (const ProbedTable *table = open(probe, {&root, nullptr}))
        if (!probe.is(Probe::FirstLevelOnly) || table->has_slot_on_key())
            select_partitions(probe, *table, slots, leaves);
    for (Leaf &leaf : probe.is(Probe::Excludable) ? leaves.span() : std::span<Leaf>{})
        if (const ProbedTable *table = leaf.is_excluded ? nullptr : open(probe, leaf))
            leaf.is_excluded = table->is_excluded(slots);
    return leaves;
}

// Of many partitions, the estimates are those of the two at the ends of a range and of one that stands for the rest.
void Classifier::classify_tables(const Probe &probe, std::span<const Leaf> leaves, ParamListInfo slots,
                                 Position &position) {
    for (std::size_t index = 0; index < leaves.size(); ++index) {
        const bool is_estimated = probe.is(Probe::Estimated) && position.point.size() < most_estimates &&
                                  (index == 0 || index == leaves.size() / 2 || index == leaves.size() - 1);
        const ProbedTable *table = is_estimated || probe.is(Probe::Provable) ? open(probe, leaves[index]) : nullptr;
        const List *bounds = table != nullptr ? table->add_proofs(slots, position) : NIL;
        if (table != nullptr && is_estimated)
            table->add_estimates(slots, bounds, position);
    }
}

bool Classifier::classify(ParamListInfo slots, Position &position) {
    for (std::size_t index = 0; index < probes_.size(); ++index) {
        const Probe &probe = probes_[index];
        pg::Vector<Leaf> leaves = select(probe, roots_[index], slots);
        if (probe.is(Probe::Partitioned) || probe.is(Probe::Excludable)) {
            position.route = rules::hash_of(position.route);
            for (const Leaf &leaf : leaves) {
                const std::uint64_t word =
                    (leaf.is_excluded ? excluded_bit : 0) | std::uint64_t{index} << 32U | leaf.partition->relation;
                position.route = rules::hash_of(position.route, position.needed.add(word));
            }
        }
        if (!position.wants_all)
            continue;
        // The planner makes no estimate for a table that it leaves out, and an estimate can raise an error.
        if (probe.is(Probe::Refutable) && are_contradictory(probe.conditions(), slots)) {
            position.preferred.add(index);
            continue;
        }
        leaves.truncate(
            std::remove_if(leaves.begin(), leaves.end(), [](const Leaf &leaf) { return leaf.is_excluded; }) -
            leaves.begin());
        classify_tables(probe, leaves.span(), slots, position);
    }
    return !has_changed_;
}

List *Classifier::selected_tables(std::size_t probe, ParamListInfo slots, const validity::Observation &planning) {
    confined_to_ = &planning;
    List *tables = NIL;
    for (const Leaf &leaf : select(probes_[probe], roots_[probe], slots))
        if (!leaf.is_excluded)
            tables = lappend_oid(tables, leaf.partition->relation);
    confined_to_ = nullptr;
    return tables;
}

} // namespace plancache::variants
