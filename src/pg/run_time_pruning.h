// The steps by which the executor prunes partitions, which are kept in different places by different versions.
#pragma once

#include "pg/plan_tree.h"

namespace plancache::pg {

// The plan's Append and MergeAppend nodes, parents first.
inline List *append_nodes(const PlannedStmt *statement) {
    List *found = NIL;
    each_plan_node(statement, [&](Plan *plan) {
        if (IsA(plan, Append) || IsA(plan, MergeAppend))
            found = lappend(found, plan);
    });
    return found;
}

#if PG_VERSION_NUM >= 180000

inline int &pruning_index_of(const Plan *append) {
    return IsA(append, Append) ? as<Append>(append)->part_prune_index : as<MergeAppend>(append)->part_prune_index;
}

// Of one of those nodes. Null if the executor prunes nothing there.
inline PartitionPruneInfo *pruning_of(const PlannedStmt *statement, const Plan *append) {
    const int index = pruning_index_of(append);
    return index >= 0 ? static_cast<PartitionPruneInfo *>(list_nth(statement->partPruneInfos, index)) : nullptr;
}

// What is left of the plan can be compared, but not run.
inline void remove_pruning(PlannedStmt *statement, const List *appends) {
    const List *all = append_nodes(statement);
    for (const auto *append : each<Plan>(appends)) {
        const int removed = std::exchange(pruning_index_of(append), -1);
        statement->partPruneInfos = list_delete_nth_cell(statement->partPruneInfos, removed);
        for (const auto *other : each<Plan>(all))
            pruning_index_of(other) -= pruning_index_of(other) > removed ? 1 : 0;
    }
}

// Clears what merely follows from the pruning steps.
inline void clear_prunable_relations(PlannedStmt *statement) {
    statement->unprunableRelids = nullptr;
}

#else

inline PartitionPruneInfo *&pruning_of(const PlannedStmt *, const Plan *append) {
    return IsA(append, Append) ? as<Append>(append)->part_prune_info : as<MergeAppend>(append)->part_prune_info;
}

inline void remove_pruning(PlannedStmt *statement, const List *appends) {
    for (const auto *append : each<Plan>(appends))
        pruning_of(statement, append) = nullptr;
}

inline void clear_prunable_relations(PlannedStmt *) {}

#endif

} // namespace plancache::pg
