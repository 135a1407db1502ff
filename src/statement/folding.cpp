// The server starts an executor for each expression that it folds, which is most of the planning of an INSERT. The two
// common cases are computed here without one.
#include "statement/folding.h"

#include "pg/catalog_rows.h"
#include "pg/memory.h"
#include "pg/nodes.h"

namespace plancache::statement {
namespace {

using pg::as;

bool are_constants(const List *arguments) {
    for (const Node *argument : pg::each<Node>(arguments))
        if (!IsA(argument, Const))
            return false;
    return true;
}

// An IN list.
Node *fold_array(const ArrayExpr *array) {
    const auto count = static_cast<std::size_t>(list_length(array->elements));
    const auto datums = pg::make_array<Datum>(count);
    const auto nulls = pg::make_array<bool>(count);
    std::size_t index = 0;
    for (const auto *element : pg::each<Const>(array->elements)) {
        datums[index] = element->constvalue;
        nulls[index++] = element->constisnull;
    }
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(array->element_typeid, &length, &by_value, &alignment);
    int dimension = static_cast<int>(count);
    int lower_bound = 1;
    ArrayType *result = construct_md_array(datums.data(), nulls.data(), 1, &dimension, &lower_bound,
                                           array->element_typeid, length, by_value, alignment);
    return pg::node(makeConst(array->array_typeid, exprTypmod(pg::node(array)), array->array_collid, -1,
                              PointerGetDatum(result), false, false));
}

bool is_plain_builtin(Oid function, int argument_count) {
    bool is_plain = false;
    pg::with_row(PROCOID, function, [&](HeapTuple row) {
        const auto &form = pg::form_of<FormData_pg_proc>(row);
        is_plain = form.prolang == INTERNALlanguageId && form.provolatile == PROVOLATILE_IMMUTABLE &&
                   form.proisstrict && !form.proretset && !form.prosecdef && form.prorettype != RECORDOID &&
                   form.pronargs == argument_count && heap_attisnull(row, Anum_pg_proc_proconfig, nullptr) &&
                   heap_attisnull(row, Anum_pg_proc_proacl, nullptr);
    });
    return is_plain;
}

// A built-in function that anyone may call, such as a cast. Null for other calls.
Node *fold_call(Node *call, Oid function, const List *arguments, Oid collation) {
    constexpr int most_arguments = 3;
    const int count = list_length(arguments);
    if (count > most_arguments || !pg::is_builtin(function) || !is_plain_builtin(function, count))
        return nullptr;

    LOCAL_FCINFO(frame, most_arguments);
    NullableDatum *next = frame->args;
    for (const auto *argument : pg::each<Const>(arguments)) {
        if (argument->constisnull)
            return nullptr;
        *next++ = {argument->constvalue, false};
    }
    InvokeFunctionExecuteHook(function);
    FmgrInfo info;
    fmgr_info(function, &info);
    fmgr_info_set_expr(call, &info);
    InitFunctionCallInfoData(*frame, &info, static_cast<short>(count), collation, nullptr, nullptr);
    const Datum result = FunctionCallInvoke(frame);

    Const *constant = makeNullConst(exprType(call), exprTypmod(call), exprCollation(call));
    constant->constisnull = frame->isnull;
    if (!frame->isnull)
        constant->constvalue = constant->constlen == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(result))
                                                        : datumCopy(result, constant->constbyval, constant->constlen);
    return pg::node(constant);
}

} // namespace

bool is_foldable(const Node *node) {
    switch (nodeTag(node)) {
    case T_FuncExpr:
        return are_constants(as<FuncExpr>(node)->args);
    case T_OpExpr:
    case T_DistinctExpr:
    case T_NullIfExpr:
        return are_constants(as<OpExpr>(node)->args);
    case T_ArrayExpr:
        return are_constants(as<ArrayExpr>(node)->elements);
    case T_MinMaxExpr:
        return are_constants(as<MinMaxExpr>(node)->args);
    case T_RelabelType:
        return IsA(as<RelabelType>(node)->arg, Const);
    case T_CoerceViaIO:
        return IsA(as<CoerceViaIO>(node)->arg, Const);
    case T_ArrayCoerceExpr:
        return IsA(as<ArrayCoerceExpr>(node)->arg, Const);
    default:
        return false;
    }
}

Node *fold(Node *node) {
    Node *folded = nullptr;
    if (const auto *call = as<FuncExpr>(node); IsA(node, FuncExpr))
        folded = fold_call(node, call->funcid, call->args, call->inputcollid);
    else if (const auto *operation = as<OpExpr>(node); IsA(node, OpExpr))
        folded = fold_call(node, operation->opfuncid, operation->args, operation->inputcollid);
    else if (IsA(node, ArrayExpr) && !as<ArrayExpr>(node)->multidims)
        folded = fold_array(as<ArrayExpr>(node));
    if (folded == nullptr)
        folded = eval_const_expressions(nullptr, node);
    return IsA(folded, Const) ? folded : node;
}

} // namespace plancache::statement
