#include "execution/context_image.h"

#include "pg/errors.h"
#include "pg/list.h"
#include "pg/nodes.h"
#include "validity/invalidations.h"

namespace plancache::execution {
namespace {

using pg::as;

constexpr const char *memory_name = "ExecutorState";

// The smallest with which an AllocSet rounds chunks up as it does by default.
constexpr Size largest_block = 65536;

TreeImage *being_made;

// Calls `visit` with each child of the node, and the plan that `plan` has in its place.
template <typename Visit>
void each_child(PlanState *node, const Plan *plan, const Visit &visit) {
    if (node->lefttree != nullptr)
        visit(node->lefttree, plan->lefttree);
    if (node->righttree != nullptr)
        visit(node->righttree, plan->righttree);
    if (IsA(node, SubqueryScanState))
        visit(as<SubqueryScanState>(node)->subplan, as<SubqueryScan>(plan)->subplan);
    if (IsA(node, AppendState)) {
        PlanState **child = as<AppendState>(node)->appendplans;
        for (Plan *child_plan : pg::each<Plan>(as<Append>(plan)->appendplans))
            visit(*child++, child_plan);
    }
}

// So that auto_explain and its like show the execution's own constants.
void point_at(PlanState *node, Plan *plan) {
    if (std::exchange(node->plan, plan) != plan)
        each_child(node, plan, point_at);
}

Relation scanned_index(const PlanState *node) {
    if (IsA(node, IndexScanState))
        return as<IndexScanState>(node)->iss_RelationDesc;
    return IsA(node, IndexOnlyScanState) ? as<IndexOnlyScanState>(node)->ioss_RelationDesc : nullptr;
}

} // namespace

// As a parameter it would cost a call for each row, which the constant in the plan of a hit does not.
void TreeImage::compile_parameter(ParamListInfo, Param *parameter, ExprState *expression, Datum *value, bool *is_null) {
    ExprEvalStep step{};
    step.opcode = EEOP_CONST;
    step.resvalue = value;
    step.resnull = is_null;
    pg::in_context(being_made->home_, [&] {
        being_made->value_steps_.add({expression, expression->steps_len, parameter->paramid});
    });
    ExprEvalPushStep(expression, &step);
}

void TreeImage::note_access(ObjectAccessType access, Oid, Oid object, int, void *) {
    if (access == OAT_FUNCTION_EXECUTE)
        pg::in_context(being_made->home_, [&] { being_made->functions_.add(object); });
}

// Other extensions hear of the functions when the tree is used.
void TreeImage::start_tree(PlannedStmt *plan, int flags) {
    value_steps_.truncate(0);
    functions_.truncate(0);
    being_made = this;
    values_->paramCompile = compile_parameter;
    const object_access_hook_type hook = std::exchange(object_access_hook, note_access);
    pg::with_cleanup([&] { tree_ = pg::make_tree(plan, flags, values_, memory_); }, [&] { object_access_hook = hook; });
    values_->paramCompile = nullptr;
}

void TreeImage::note_indexes(PlanState *node) {
    each_child(node, node->plan, [&](PlanState *child, const Plan *) { note_indexes(child); });
    if (Relation index = scanned_index(node))
        relations_.add(
            {RelationGetRelid(index), exec_rt_fetch(as<Scan>(node->plan)->scanrelid, node->state)->rellockmode, index});
}

// False if the tree holds something that restore() would not bring back.
bool TreeImage::note_holdings() {
    const EState *state = tree_.state;
    for (Relation table : std::span(state->es_relations, state->es_range_table_size))
        if (table != nullptr)
            relations_.add({RelationGetRelid(table), NoLock, table});
    note_indexes(tree_.root);
    for (const auto *slot : pg::each<TupleTableSlot>(state->es_tupleTable))
        if (slot->tts_tupleDescriptor != nullptr && slot->tts_tupleDescriptor->tdrefcount >= 0)
            pinned_types_.add(slot->tts_tupleDescriptor);
    for (auto *context : pg::each<ExprContext>(state->es_exprcontexts)) {
        if (context->ecxt_callbacks != nullptr || !MemoryContextIsEmpty(context->ecxt_per_tuple_memory))
            return false;
        expression_contexts_.add(context);
    }
    std::size_t children = 0;
    for (MemoryContext child = memory_->firstchild; child != nullptr; child = child->nextchild)
        ++children;
    return children == expression_contexts_.size() && memory_->reset_cbs == nullptr;
}

// An expression has room for more steps than it needs, which makes half of a tree. The server has no list of the
// expressions, but all start out with the same function to evaluate them.
std::optional<pg::MemoryImage> TreeImage::take_image(std::size_t size) {
    pg::Vector<pg::MemoryImage::Bytes> unused;
    char *start = reinterpret_cast<char *>(memory_);
    for (char *place = start; place + sizeof(ExprState) <= start + size; place += alignof(ExprState)) {
        auto *expression = reinterpret_cast<ExprState *>(place);
        if (expression->evalfunc != ExecInterpExprStillValid || !IsA(expression, ExprState))
            continue;
        unchecked_.add(expression);
        unused.add({reinterpret_cast<char *>(expression->steps + expression->steps_len),
                    reinterpret_cast<char *>(expression->steps + expression->steps_alloc)});
    }
    std::ranges::sort(unused, {}, &pg::MemoryImage::Bytes::data);
    return pg::MemoryImage::take(memory_, size, unused.span());
}

// The tree is started twice: the first time tells how large a block it needs.
TreeImage *TreeImage::make(PlannedStmt *plan, int flags, ParamListInfo values, std::size_t most_bytes) {
    auto *made = pg::make<TreeImage>();
    made->home_ = CurrentMemoryContext;
    made->values_ = values;
    made->memory_ = pg::make_context(made->home_, memory_name, largest_block);
    made->start_tree(plan, flags);
    constexpr std::size_t room_to_run = 4096;
    const std::size_t size = MemoryContextMemAllocated(made->memory_, false) + room_to_run;
    pg::close_tree(made->tree_);
    MemoryContextDelete(made->memory_);
    if (size > std::min<std::size_t>(most_bytes / 2, ALLOCSET_DEFAULT_MAXSIZE))
        return nullptr;

    made->memory_ = pg::MemoryImage::make_context(made->home_, memory_name, size);
    made->start_tree(plan, flags);
    const auto image = made->note_holdings() ? made->take_image(size) : std::nullopt;
    pg::close_tree(made->tree_);
    MemoryContextReset(made->memory_);
    if (!image)
        return nullptr;
    made->image_ = *image;
    return made;
}

bool TreeImage::has_same_relations(std::uint64_t epoch) const {
    return std::ranges::all_of(relations_, [&](const OpenRelation &relation) {
        return validity::last_invalidation_of_relation(relation.id) <= epoch;
    });
}

bool TreeImage::open_relations() const {
    bool is_same = true;
    for (const auto &[id, lock, address] : relations_)
        is_same &= relation_open(id, lock) == address;
    return is_same;
}

void TreeImage::close_relations() const {
    for (const OpenRelation &opened : relations_) {
        Relation relation = RelationIdGetRelation(opened.id); // which takes a second reference
        RelationClose(relation);
        relation_close(relation, NoLock);
    }
}

void TreeImage::keep_checks() {
    for (std::size_t index = unchecked_.size(); index-- > 0;) {
        ExprStateEvalFunc &evaluate = unchecked_[index]->evalfunc;
        if (evaluate == ExecInterpExprStillValid)
            continue;
        image_.update({reinterpret_cast<char *>(&evaluate), sizeof evaluate});
        unchecked_.remove_at(index);
    }
}

void TreeImage::restore(const PlannedStmt *plan) const {
    image_.restore();
    for (ExprContext *context : expression_contexts_)
        context->ecxt_per_tuple_memory = AllocSetContextCreateInternal(memory_, "ExprContext", ALLOCSET_DEFAULT_SIZES);
    for (TupleDesc type : pinned_types_)
        IncrTupleDescRefCount(type);
    for (const auto &[expression, step, parameter] : value_steps_) {
        const ParamExternData &value = values_->params[parameter - 1];
        expression->steps[step].d.constval = {value.value, value.isnull};
    }
    point_at(tree_.root, plan->planTree);
}

} // namespace plancache::execution
