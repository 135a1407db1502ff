#include "statement/binding.h"

#include "pg/plan_tree.h"
#include "statement/branches.h"
#include "statement/folding.h"

namespace plancache::statement {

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
Datum own_copy(const ParamExternData &value, int length, bool by_value) {
    if (value.isnull || by_value)
        return value.value;
    return length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value.value)) : datumCopy(value.value, false, length);
}

struct Substitution {
    ParamListInfo values;
    int count = 0;

    Node *operator()(Node *node) {
        if (IsA(node, Var) || IsA(node, Const))
            return node;
        if (pg::is_external_param(node)) {
            const auto *parameter = as<Param>(node);
            if (parameter->paramid > values->numParams || !OidIsValid(values->params[parameter->paramid - 1].ptype))
                return node;
            ++count;
            return pg::node(
                constant_of(values->params[parameter->paramid - 1], parameter->paramtypmod, parameter->paramcollid));
        }

        const int before = count;
        Node *copy = pg::mutate_children(node, *this);
        if (count == before)
            return copy;
        if (IsA(copy, ScalarArrayOpExpr))
            convert_saop_to_hashed_saop(copy);
        return is_foldable(copy) ? fold(copy) : copy;
    }
};

// Puts a constant without a value in the place of each parameter.
struct Blanking {
    pg::Vector<Binder::Blank> blanks;
    bool needs_folding = false;

    Node *operator()(Node *node) {
        if (IsA(node, Var) || IsA(node, Const))
            return node;
        if (pg::is_external_param(node)) {
            const auto *parameter = as<Param>(node);
            Const *blank = makeNullConst(parameter->paramtype, parameter->paramtypmod, parameter->paramcollid);
            return pg::node(blanks.add({blank, parameter->paramid}).constant);
        }
        const std::size_t before = blanks.size();
        Node *copy = pg::mutate_children(node, *this);
        needs_folding |= blanks.size() > before && (IsA(copy, ScalarArrayOpExpr) || is_foldable(copy));
        return copy;
    }
};

} // namespace

Binder::Binder(const PlannedStmt *plan) : root_(find_steps(pg::node(plan))) {}

bool Binder::accepts(const PlannedStmt *plan, ParamListInfo values, MemoryContext context) {
    if (root_ == nullptr || values == nullptr ||
        std::none_of(values->params, values->params + values->numParams,
                     [](const ParamExternData &value) { return value.isnull; }))
        return true;
    return accepts_nulls(plan, values, context);
}

[[gnu::cold, gnu::noinline]] bool Binder::accepts_nulls(const PlannedStmt *plan, ParamListInfo values,
                                                        MemoryContext context) {
    if (!null_sensitive_) {
        const Bitmapset *found = null_sensitive_parameters(plan);
        null_sensitive_ = pg::in_context(context, [&] { return bms_copy(found); });
    }
    for (const int parameter : pg::each_member(*null_sensitive_))
        if (parameter <= values->numParams && values->params[parameter - 1].isnull)
            return false;
    return true;
}

[[gnu::noinline]] PlannedStmt *Binder::bind(const PlannedStmt *plan, ParamListInfo values) const {
    if (root_ == nullptr || values == nullptr)
        return pg::shallow_copy(plan);
    Substitution substitution{values};
    return as<PlannedStmt>(follow_steps(pg::node(plan), *root_, substitution));
}

void Binder::make_form(const PlannedStmt *plan, MemoryContext context) {
    if (root_ == nullptr)
        return;
    Blanking trial;
    follow_steps(pg::node(plan), *root_, trial);
    if (trial.needs_folding)
        return;
    Blanking kept;
    form_ = as<PlannedStmt>(pg::in_context(context, [&] { return follow_steps(pg::node(plan), *root_, kept); }));
    blanks_ = kept.blanks.span();
}

PlannedStmt *Binder::bind_alone(const PlannedStmt *plan, ParamListInfo values) const {
    if (form_ == nullptr || values == nullptr)
        return bind(plan, values);
    for (const auto &[constant, parameter] : blanks_) {
        const ParamExternData &value = values->params[parameter - 1];
        constant->constisnull = value.isnull;
        constant->constvalue = own_copy(value, constant->constlen, constant->constbyval);
    }
    return pg::shallow_copy(form_);
}

Node *bind_expression(Node *expression, ParamListInfo values) {
    return expression != nullptr && values != nullptr ? Substitution{values}(expression) : expression;
}

ParamListInfo make_values(int count) {
    ParamListInfo values = makeParamList(count);
    std::fill_n(values->params, count, ParamExternData{});
    return values;
}

Const *constant_of(const ParamExternData &value, int32 modifier, Oid collation) {
    int16 length = 0;
    bool by_value = false;
    get_typlenbyval(value.ptype, &length, &by_value);
    return makeConst(value.ptype, modifier, collation, length, own_copy(value, length, by_value), value.isnull,
                     by_value);
}

} // namespace plancache::statement
