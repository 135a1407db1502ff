#include "variants/folding.h"

#include "pg/catalog_rows.h"
#include "pg/compat_planner.h"
#include "pg/memory.h"
#include "pg/nodes.h"
#include "statement/values.h"
#include "variants/binding.h"

namespace plancache::variants {
namespace {

using pg::as;
using Result = std::optional<NullableDatum>;

// An IN list.
Result fold_array(const ArrayExpr *array, ParamListInfo slots) {
    const auto count = static_cast<std::size_t>(list_length(array->elements));
    if (array->multidims || count == 0)
        return std::nullopt;
    const auto datums = pg::make_array<Datum>(count);
    const auto nulls = pg::make_array<bool>(count);
    std::size_t index = 0;
    for (Node *element : pg::each<Node>(array->elements)) {
        const Result value = fold_quickly(element, slots);
        if (!value)
            return std::nullopt;
        datums[index] = value->value;
        nulls[index++] = value->isnull;
    }
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(array->element_typeid, &length, &by_value, &alignment);
    int dimension = static_cast<int>(count);
    int lower_bound = 1;
    return NullableDatum{PointerGetDatum(construct_md_array(datums.data(), nulls.data(), 1, &dimension, &lower_bound,
                                                            array->element_typeid, length, by_value, alignment)),
                         false};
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

Result fold_call(Node *call, Oid function, const List *arguments, Oid collation, ParamListInfo slots) {
    constexpr int most_arguments = 3;
    const int count = list_length(arguments);
    if (count > most_arguments || !pg::is_builtin(function) || !is_plain_builtin(function, count))
        return std::nullopt;

    LOCAL_FCINFO(frame, most_arguments);
    NullableDatum *next = frame->args;
    bool has_null = false;
    for (Node *argument : pg::each<Node>(arguments)) {
        const Result value = fold_quickly(argument, slots);
        if (!value)
            return std::nullopt;
        has_null = has_null || value->isnull;
        *next++ = *value;
    }
    if (has_null)
        return NullableDatum{0, true};
    InvokeFunctionExecuteHook(function);
    FmgrInfo info;
    fmgr_info(function, &info);
    fmgr_info_set_expr(call, &info);
    InitFunctionCallInfoData(*frame, &info, static_cast<short>(count), collation, nullptr, nullptr);
    const Datum result = FunctionCallInvoke(frame);
    return NullableDatum{result, frame->isnull};
}

Result fold_null_test(const NullTest *test, ParamListInfo slots) {
    const Result value = test->argisrow ? std::nullopt : fold_quickly(pg::node(test->arg), slots);
    if (!value)
        return std::nullopt;
    return NullableDatum{BoolGetDatum(value->isnull == (test->nulltesttype == IS_NULL)), false};
}

} // namespace

Node *fold(Node *expression, ParamListInfo slots) {
    return eval_const_expressions(nullptr, bind_expression(expression, slots));
}

Result fold_quickly(Node *expression, ParamListInfo slots) {
    check_stack_depth();
    switch (nodeTag(expression)) {
    case T_Const:
        return NullableDatum{as<Const>(expression)->constvalue, as<Const>(expression)->constisnull};
    case T_Param:
        if (const auto *value =
                pg::is_external_param(expression) ? statement::value_of(as<Param>(expression), slots) : nullptr)
            return NullableDatum{value->value, value->isnull};
        return std::nullopt;
    case T_RelabelType:
        return fold_quickly(pg::node(as<RelabelType>(expression)->arg), slots);
    case T_FuncExpr: {
        const auto *call = as<FuncExpr>(expression);
        return fold_call(expression, call->funcid, call->args, call->inputcollid, slots);
    }
    case T_OpExpr: {
        const auto *operation = as<OpExpr>(expression);
        return fold_call(expression, operation->opfuncid, operation->args, operation->inputcollid, slots);
    }
    case T_ArrayExpr:
        return fold_array(as<ArrayExpr>(expression), slots);
    case T_NullTest:
        return fold_null_test(as<NullTest>(expression), slots);
    default:
        return std::nullopt;
    }
}

Query *inline_table_function(const List *functions) {
    auto *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_FUNCTION;
    // With a planner's state, PostgreSQL 19 would look for the columns among the arguments in its range table.
    entry->functions = as<List>(eval_const_expressions(nullptr, pg::node(functions)));
    return pg::inline_function_in_from(pg::make_planner_state(), entry);
}

} // namespace plancache::variants
