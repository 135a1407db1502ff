#include "execution/load.h"

#include "pg/nodes.h"

namespace plancache::execution {
namespace {

// An estimate can be beyond the range of a float, in which loads are kept.
constexpr double most_rows = 1e15;

LoadCounter *innermost;

bool aggregates(const PlanState *node) {
    return IsA(node, AggState) || IsA(node, GroupState) || IsA(node, UniqueState);
}

bool passes_rows_on(const PlanState *node) {
    return IsA(node, SortState) || IsA(node, IncrementalSortState) || IsA(node, ResultState) ||
           IsA(node, GatherState) || IsA(node, GatherMergeState) || IsA(node, WindowAggState);
}

} // namespace

void LoadCounter::start(const QueryDesc *query) {
    bool has_aggregate = false;
    int processes = 1;
    PlanState *node = query->planstate;
    for (; node->lefttree != nullptr; node = node->lefttree) {
        const bool is_above = IsA(node, LimitState) || IsA(node, ModifyTableState);
        if (!aggregates(node) && !passes_rows_on(node) && (has_aggregate || !is_above))
            break;
        has_aggregate = has_aggregate || aggregates(node);
        if (IsA(node, GatherState))
            processes += pg::as<Gather>(node->plan)->num_workers;
        else if (IsA(node, GatherMergeState))
            processes += pg::as<GatherMerge>(node->plan)->num_workers;
    }
    if (has_aggregate && processes > 1) {
        estimate_ = std::min(node->plan->plan_rows * processes, most_rows);
    } else if (has_aggregate) {
        node_ = node;
        next_ = std::exchange(node->ExecProcNode, count_row);
        outer_ = std::exchange(innermost, this);
    }
}

// A node's first call puts another function in its place.
TupleTableSlot *LoadCounter::count_row(PlanState *node) {
    LoadCounter *counter = innermost;
    ++counter->rows_;
    TupleTableSlot *row = counter->next_(node);
    if (node->ExecProcNode != count_row) [[unlikely]]
        counter->next_ = std::exchange(node->ExecProcNode, count_row);
    return row;
}

double LoadCounter::stop(const QueryDesc *query) {
    if (node_ == nullptr)
        return estimate_ >= 0 ? estimate_ : static_cast<double>(query->estate->es_processed);
    innermost = outer_;
    std::exchange(node_, nullptr)->ExecProcNode = next_;
    return static_cast<double>(rows_);
}

} // namespace plancache::execution
