// A plan's executor tree as it is right after its start, kept so that it can be brought back for each execution.
//
// No node has to know how to start over, and no function's private state outlives an execution: the tree's memory is
// overwritten with the bytes that it had. What those bytes claim to hold is then acquired again.
#pragma once

#include "execution/context_plans.h"
#include "pg/executor_tree.h"
#include "pg/memory_image.h"

namespace plancache::execution {

class TreeImage {
public:
    // In the current context. The plan is one that find_inputs() accepts, and `values` has room for its parameters.
    // Null if the tree is larger than `most_bytes` or cannot be kept. Raises the errors that starting the plan would.
    static TreeImage *make(PlannedStmt *plan, int flags, ParamListInfo values, std::size_t most_bytes);

    // False if a relation has changed since `epoch`. A relation that has not is where it was in the server's cache.
    [[nodiscard]] bool has_same_relations(std::uint64_t epoch) const;

    // Returns whether they are where they were. Locking an index may bring invalidations.
    [[nodiscard]] bool open_relations() const;
    void close_relations() const; // if restore() is not called after all

    // With the relations open. `plan` is the execution's, and its values are in the list given to make().
    void restore(const PlannedStmt *plan) const;

    // Call after an execution. An expression's first evaluation compares its columns with the rows' types, which stay
    // the same for as long as the image is valid. Those that have passed need not do it again.
    void keep_checks();

    [[nodiscard]] const pg::ExecutorTree &tree() const { return tree_; }
    [[nodiscard]] MemoryContext memory() const { return memory_; }

    // Those whose privileges the executor has checked, in its order.
    [[nodiscard]] std::span<const Oid> functions() const { return functions_.span(); }

private:
    struct OpenRelation {
        Oid id;
        LOCKMODE lock;
        Relation address;
    };

    // A step of an expression that yields a parameter's value as a constant.
    struct ValueStep {
        ExprState *expression;
        int step;
        int parameter;
    };

    static void compile_parameter(ParamListInfo values, Param *parameter, ExprState *expression, Datum *value,
                                  bool *is_null);
    static void note_access(ObjectAccessType access, Oid catalog, Oid object, int part, void *argument);
    void start_tree(PlannedStmt *plan, int flags);
    void note_indexes(PlanState *node);
    bool note_holdings();
    std::optional<pg::MemoryImage> take_image(std::size_t size);

    MemoryContext home_; // of the members
    MemoryContext memory_;
    pg::MemoryImage image_;
    pg::ExecutorTree tree_;
    ParamListInfo values_;
    pg::Vector<OpenRelation> relations_;
    pg::Vector<TupleDesc> pinned_types_;
    pg::Vector<ExprContext *> expression_contexts_;
    pg::Vector<ValueStep> value_steps_;
    pg::Vector<Oid> functions_;
    pg::Vector<ExprState *> unchecked_;
};

} // namespace plancache::execution
