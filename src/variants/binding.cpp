#include "variants/binding.h"

#include "pg/plan_tree.h"
#include "statement/values.h"

namespace plancache::variants {

using pg::as;

struct Binder::Step {
    struct Branch {
        std::uint32_t position; // an index in a list, or the offset of a field
        const Step *step;
    };

    std::size_t node_size;            // zero for a list
    std::span<const Branch> branches; // none for an expression
};

namespace {

using Step = Binder::Step;

const Step *find_steps(Node *tree) {
    static constexpr Step expression{};
    if (tree == nullptr)
        return nullptr;
    check_stack_depth();

    pg::Vector<Step::Branch> branches;
    const auto follow = [&](std::uint32_t position, Node *child) {
        if (const Step *step = find_steps(child))
            branches.add({position, step});
    };
    const pg::Layout *layout = pg::layout_of(tree);
    if (layout != nullptr) {
        for (const auto offset : layout->fields())
            follow(offset, pg::field_at(tree, offset));
    } else if (IsA(tree, List)) {
        std::uint32_t index = 0;
        for (Node *item : pg::each<Node>(as<List>(tree)))
            follow(index++, item);
    } else {
        return pg::has_external_param(tree) ? &expression : nullptr;
    }
    return branches.empty() ? nullptr : pg::make<Step>(layout != nullptr ? layout->size : 0, branches.span());
}

// A copy of the paths, with what `change` returns for the expressions at their ends.
template <typename Change>
Node *follow_steps(Node *tree, const Step &step, Change &change) {
    if (step.branches.empty())
        return change(tree);
    Node *copy = step.node_size > 0 ? pg::shallow_copy(tree, step.node_size) : pg::node(list_copy(as<List>(tree)));
    for (const auto &[position, next] : step.branches) {
        Node *&child = step.node_size > 0 ? pg::field_at(copy, position)
                                          : reinterpret_cast<Node *&>(as<List>(copy)->elements[position].ptr_value);
        child = follow_steps(child, *next, change);
    }
    return copy;
}

// A constant in a plan is never toasted. A pointer into a temporary table means nothing to a parallel worker, and one
// into any table may be fetched for each row, or after its row is gone.
Datum own_copy(const ParamExternData &value, const Const *constant) {
    if (value.isnull || constant->constbyval)
        return value.value;
    return constant->constlen == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value.value))
                                    : datumCopy(value.value, false, constant->constlen);
}

// Puts a constant without a value in the place of each slot.
struct Blanking {
    ParamListInfo slots;
    pg::Vector<Binder::Blank> blanks{};
    pg::Vector<ScalarArrayOpExpr *> searches{};

    Node *operator()(Node *node) {
        if (IsA(node, Var) || IsA(node, Const))
            return node;
        if (pg::is_external_param(node) && statement::value_of(as<Param>(node), slots) != nullptr) {
            const auto *slot = as<Param>(node);
            Const *blank = makeNullConst(slot->paramtype, slot->paramtypmod, slot->paramcollid);
            return pg::node(blanks.add({blank, slot->paramid}).constant);
        }
        const bool is_search = IsA(node, ScalarArrayOpExpr) && IsA(lsecond(as<ScalarArrayOpExpr>(node)->args), Param);
        Node *copy = pg::mutate_children(node, *this);
        if (is_search)
            searches.add(as<ScalarArrayOpExpr>(copy));
        return copy;
    }
};

struct Substitution {
    ParamListInfo slots;

    Node *operator()(Node *node) {
        const auto *slot = as<Param>(node);
        if (const auto *value = pg::is_external_param(node) ? statement::value_of(slot, slots) : nullptr)
            return pg::node(statement::constant_of(*value, slot->paramtypmod, slot->paramcollid));
        return IsA(node, Query) ? node : pg::mutate_children(node, *this);
    }
};

} // namespace

Binder::Binder(const PlannedStmt *plan) : root_(find_steps(pg::node(plan))) {}

[[gnu::noinline]] Binder::Form Binder::copy_paths(const PlannedStmt *plan, ParamListInfo slots) const {
    Blanking blanking{slots};
    const auto *copy = as<PlannedStmt>(follow_steps(pg::node(plan), *root_, blanking));
    std::ranges::sort(blanking.blanks, {}, &Blank::slot);
    return {copy, blanking.blanks.span(), blanking.searches.span()};
}

// A value is copied once, however many partitions the plan has it in.
PlannedStmt *Binder::Form::fill(ParamListInfo slots) const {
    const Blank *previous = nullptr;
    for (const Blank &blank : blanks) {
        const ParamExternData &value = slots->params[blank.slot - 1];
        blank.constant->constisnull = value.isnull;
        blank.constant->constvalue = previous != nullptr && previous->slot == blank.slot
                                         ? previous->constant->constvalue
                                         : own_copy(value, blank.constant);
        previous = &blank;
    }
    for (ScalarArrayOpExpr *search : searches) {
        search->hashfuncid = search->negfuncid = InvalidOid;
        convert_saop_to_hashed_saop(pg::node(search));
    }
    return pg::shallow_copy(plan);
}

PlannedStmt *Binder::bind(const PlannedStmt *plan, ParamListInfo slots) const {
    return root_ == nullptr || slots == nullptr ? pg::shallow_copy(plan) : copy_paths(plan, slots).fill(slots);
}

void Binder::make_form(const PlannedStmt *plan, ParamListInfo slots, MemoryContext context) {
    if (root_ != nullptr && slots != nullptr)
        form_ = pg::in_context(context, [&] { return copy_paths(plan, slots); });
}

PlannedStmt *Binder::bind_alone(const PlannedStmt *plan, ParamListInfo slots) const {
    return form_.plan != nullptr ? form_.fill(slots) : bind(plan, slots);
}

Node *bind_expression(Node *expression, ParamListInfo slots) {
    return expression != nullptr ? Substitution{slots}(expression) : nullptr;
}

} // namespace plancache::variants
