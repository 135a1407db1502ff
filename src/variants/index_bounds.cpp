#include "variants/index_bounds.h"

#include "pg/list.h"
#include "pg/nodes.h"
#include "statement/values.h"
#include "variants/binding.h"

namespace plancache::variants {
namespace {

using pg::arguments_of;
using pg::as;
using pg::each;

// With this a shown constant equals none in an index's predicate, and so proves nothing.
constexpr int32 shown_modifier = PG_INT32_MAX;

Oid function_of(const Node *call) {
    return IsA(call, OpExpr) ? get_opcode(as<OpExpr>(call)->opno) : as<FuncExpr>(call)->funcid;
}

// The server's own support functions look at nothing but the call, the operator family and the collation.
bool has_builtin_support(Node *call) {
    if (list_length(arguments_of(call)) != 2)
        return false;
    const Oid support = get_func_support(function_of(call));
    return OidIsValid(support) && pg::is_builtin(support);
}

// A question is a List of expressions, so that the server's walkers can read it: the call with a NULL for the indexed
// argument, the position of that, and the index column's operator family and collation.
List *make_question(const Node *call, int slot_position, const Param *slot, Oid family, Oid collation) {
    const auto number = [](Oid value) {
        return makeConst(OIDOID, -1, InvalidOid, sizeof(Oid), ObjectIdGetDatum(value), false, true);
    };
    Node *copy = pg::copy(call);
    const int indexed_position = 1 - slot_position;
    const auto *indexed = static_cast<Node *>(list_nth(arguments_of(copy), indexed_position));
    lfirst(list_nth_cell(arguments_of(copy), indexed_position)) =
        makeNullConst(exprType(indexed), exprTypmod(indexed), exprCollation(indexed));
    lfirst(list_nth_cell(arguments_of(copy), slot_position)) = pg::copy(slot);
    return pg::list_of(copy, number(indexed_position), number(family), number(collation));
}

bool is_index_path(const Path *path) {
    return IsA(path, IndexPath) || IsA(path, BitmapHeapPath);
}

List *without_index_paths(const List *paths) {
    List *others = NIL;
    for (Path *path : each<Path>(paths))
        if (!is_index_path(path))
            others = lappend(others, path);
    return others;
}

} // namespace

List *ask_support_function(SupportRequestIndexCondition request) {
    request.type = T_SupportRequestIndexCondition;
    request.funcid = function_of(request.node);
    request.lossy = true;
    const Oid support = get_func_support(request.funcid);
    return OidIsValid(support) ? as<List>(DatumGetPointer(OidFunctionCall1(support, PointerGetDatum(&request)))) : NIL;
}

List *derive_bounds(const List *question) {
    const auto number = [&](int index) { return DatumGetObjectId(as<Const>(list_nth(question, index))->constvalue); };
    SupportRequestIndexCondition request{};
    request.node = static_cast<Node *>(linitial(question));
    request.indexarg = static_cast<int>(number(1));
    request.opfamily = number(2);
    request.indexcollation = number(3);
    return ask_support_function(request);
}

bool may_be_malformed(const List *question) {
    const Oid support = get_func_support(function_of(static_cast<Node *>(linitial(question))));
    return support != F_TEXTLIKE_SUPPORT && support != F_TEXTICLIKE_SUPPORT && support != F_TEXT_STARTS_WITH_SUPPORT &&
           support != F_NETWORK_SUBSET_SUPPORT;
}

void IndexBounds::show(Node *condition, int shown, pg::Vector<Shown> &calls) const {
    if (is_andclause(condition) || is_orclause(condition)) {
        for (Node *part : each<Node>(as<BoolExpr>(condition)->args))
            show(part, shown, calls);
        return;
    }
    for (int position = 0; position < 2 && has_builtin_support(condition); ++position) {
        ListCell *argument = list_nth_cell(arguments_of(condition), position);
        const auto *slot = static_cast<Param *>(lfirst(argument));
        const ParamExternData *value = pg::is_external_param(pg::node(slot)) && slot->paramid <= shown
                                           ? statement::value_of(slot, slots_.contents())
                                           : nullptr;
        if (value != nullptr) {
            Const *constant = statement::constant_of(*value, shown_modifier, slot->paramcollid);
            lfirst(argument) = calls.add({condition, position, constant, *slot}).constant;
            return;
        }
    }
}

void IndexBounds::on_paths(PlannerInfo *root, RelOptInfo *rel, int shown) {
    if (rel->indexlist == NIL || IS_DUMMY_REL(rel) || root->simple_rte_array[rel->relid]->inh ||
        root->simple_rte_array[rel->relid]->tablesample != nullptr)
        return;
    pg::Vector<Shown> calls;
    for (const auto *condition : each<RestrictInfo>(rel->baserestrictinfo))
        show(pg::node(condition->clause), shown, calls);
    if (calls.empty())
        return;

    rel->pathlist = without_index_paths(rel->pathlist);
    rel->partial_pathlist = without_index_paths(rel->partial_pathlist);
    create_index_paths(root, rel);
    for (const List *paths : {rel->pathlist, rel->partial_pathlist})
        for (Path *path : each<Path>(paths))
            hide_bounds(path, calls.span());

    // In place, for the planner may have put the node into a commuted copy of its condition.
    static_assert(sizeof(Param) <= sizeof(Const));
    for (const Shown &call : calls)
        std::memcpy(call.constant, &call.slot, sizeof call.slot);
}

void IndexBounds::hide_bounds(Path *path, std::span<const Shown> calls) {
    if (IsA(path, BitmapHeapPath)) {
        hide_bounds(as<BitmapHeapPath>(path)->bitmapqual, calls);
    } else if (IsA(path, BitmapAndPath) || IsA(path, BitmapOrPath)) {
        const bool is_and = IsA(path, BitmapAndPath);
        for (Path *part :
             each<Path>(is_and ? as<BitmapAndPath>(path)->bitmapquals : as<BitmapOrPath>(path)->bitmapquals))
            hide_bounds(part, calls);
    } else if (IsA(path, IndexPath)) {
        for (const auto *clause : each<IndexClause>(as<IndexPath>(path)->indexclauses))
            if (const auto call = std::ranges::find(calls, pg::node(clause->rinfo->clause), &Shown::call);
                call != calls.end())
                hide_bounds(as<IndexPath>(path)->indexinfo, clause, *call);
    }
}

// Paths share their clauses, so the bounds may be hidden already. And an index may take the call as it is.
void IndexBounds::hide_bounds(const IndexOptInfo *index, const IndexClause *clause, const Shown &call) {
    int derivation = -1;
    for (int position = 0; position < list_length(clause->indexquals); ++position) {
        const auto *condition = static_cast<RestrictInfo *>(list_nth(clause->indexquals, position));
        ListCell *bound = list_last_cell(arguments_of(pg::node(condition->clause)));
        if (!IsA(lfirst(bound), Const) || lfirst(bound) == call.constant)
            continue;
        if (derivation < 0) {
            List *question = make_question(call.call, call.position, &call.slot, index->opfamily[clause->indexcol],
                                           index->indexcollations[clause->indexcol]);
            derivation = static_cast<int>(
                std::ranges::find_if(derivations_,
                                     [&](const Derivation &known) { return equal(known.question, question); }) -
                derivations_.begin());
            if (derivation == std::ssize(derivations_))
                derivations_.add({question, NIL});
        }
        bounds_.add({derivation, position});
        lfirst(bound) =
            statement::parameter_for(static_cast<Const *>(lfirst(bound)), -static_cast<int>(bounds_.size()));
    }
}

Node *IndexBounds::operator()(Node *expression) {
    if (!pg::is_external_param(expression) || as<Param>(expression)->paramid > 0)
        return pg::mutate_children(expression, *this);
    const Bound &bound = bounds_[-as<Param>(expression)->paramid - 1];
    auto &[question, conditions] = derivations_[bound.derivation];
    if (conditions == NIL)
        conditions = slots_.add_derivation(
            question, derive_bounds(as<List>(bind_expression(pg::node(question), slots_.contents()))));
    return pg::copy(
        static_cast<Node *>(llast(arguments_of(static_cast<Node *>(list_nth(conditions, bound.position))))));
}

} // namespace plancache::variants
