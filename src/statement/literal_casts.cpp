#include "statement/literal_casts.h"

#include "pg/catalog_rows.h"
#include "pg/list.h"
#include "pg/memory.h"
#include "pg/nodes.h"
#include "statement/values.h"
#include "validity/invalidations.h"

namespace plancache::statement {
namespace {

using pg::as;

bool never_fails(Oid cast) {
    constexpr std::array<Oid, 12> widenings{F_INT4_INT2,    F_INT8_INT2,    F_INT8_INT4,   F_NUMERIC_INT2,
                                            F_NUMERIC_INT4, F_NUMERIC_INT8, F_FLOAT4_INT2, F_FLOAT4_INT4,
                                            F_FLOAT4_INT8,  F_FLOAT8_INT2,  F_FLOAT8_INT4, F_FLOAT8_INT8};
    return std::ranges::find(widenings, cast) != widenings.end();
}

bool succeeds(Oid cast, Datum value) {
    if (cast == F_INT2_INT4)
        return DatumGetInt32(value) >= PG_INT16_MIN && DatumGetInt32(value) <= PG_INT16_MAX;
    if (cast != F_FLOAT4_NUMERIC && cast != F_FLOAT8_NUMERIC)
        return never_fails(cast);
    constexpr int safe_digits = 30; // on either side of the point; real overflows at 38
    return std::abs(DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value))) <
               std::pow(10, safe_digits) &&
           DatumGetInt32(DirectFunctionCall1(numeric_scale, value)) < safe_digits;
}

// The planner would check the privilege. The answer is remembered for the other elements of a list.
bool is_free_to_call(Oid function) {
    static Oid last_function;
    static std::uint64_t last_epoch;
    if (function == last_function && last_epoch == validity::epoch())
        return true;
    bool is_public = false;
    const std::uint64_t epoch = validity::epoch();
    pg::with_row(PROCOID, function,
                 [&](HeapTuple row) { is_public = heap_attisnull(row, Anum_pg_proc_proacl, nullptr); });
    if (is_public) {
        last_function = function;
        last_epoch = epoch;
    }
    return is_public;
}

Node *argument_of(const FuncExpr *cast) {
    return static_cast<Node *>(linitial(cast->args));
}

bool is_cast(const Node *node) {
    return IsA(node, FuncExpr) && as<FuncExpr>(node)->funcformat == COERCE_IMPLICIT_CAST;
}

NullableDatum value_of_element(Node *element, ParamListInfo bound) {
    if (IsA(element, Const))
        return {as<Const>(element)->constvalue, as<Const>(element)->constisnull};
    if (IsA(element, Param)) {
        const ParamExternData &value = bound->params[as<Param>(element)->paramid - 1];
        return {value.value, value.isnull};
    }
    if (IsA(element, RelabelType))
        return value_of_element(pg::node(as<RelabelType>(element)->arg), bound);
    const NullableDatum argument = value_of_element(argument_of(as<FuncExpr>(element)), bound);
    return argument.isnull ? argument
                           : NullableDatum{OidFunctionCall1(as<FuncExpr>(element)->funcid, argument.value), false};
}

// The Query may last longer than the current memory context.
Const *compute(FuncExpr *cast, const Const *number) {
    return pg::in_context(GetMemoryChunkContext(cast), [&] {
        Const *result = constant_of(
            {OidFunctionCall1(cast->funcid, number->constvalue), false, 0, cast->funcresulttype}, -1, InvalidOid);
        result->location = number->location;
        return result;
    });
}

} // namespace

Node *value_under_cast(Node *element) {
    if (IsA(element, RelabelType))
        element = pg::node(as<RelabelType>(element)->arg);
    else if (is_cast(element) && never_fails(as<FuncExpr>(element)->funcid) &&
             is_free_to_call(as<FuncExpr>(element)->funcid))
        element = argument_of(as<FuncExpr>(element));
    return IsA(element, Const) || pg::is_external_param(element) ? element : nullptr;
}

[[gnu::noinline]] Datum array_of(const ArrayExpr *list, ParamListInfo bound) {
    int count = list_length(list->elements);
    const auto datums = pg::make_array<Datum>(count);
    const auto nulls = pg::make_array<bool>(count);
    std::size_t index = 0;
    for (Node *element : pg::each<Node>(list->elements)) {
        const NullableDatum value = value_of_element(element, bound);
        datums[index] = value.value;
        nulls[index++] = value.isnull;
    }
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(list->element_typeid, &length, &by_value, &alignment);
    int lower_bound = 1;
    return PointerGetDatum(construct_md_array(datums.data(), nulls.data(), 1, &count, &lower_bound,
                                              list->element_typeid, length, by_value, alignment));
}

Const *assigned_constant(Expr *&assigned) {
    if (IsA(assigned, RelabelType))
        return assigned_constant(as<RelabelType>(assigned)->arg);
    if (IsA(assigned, CoerceToDomain))
        return assigned_constant(as<CoerceToDomain>(assigned)->arg);
    if (!is_cast(pg::node(assigned)))
        return IsA(assigned, Const) ? as<Const>(assigned) : nullptr;

    // A cast with further arguments applies a type modifier, to NULL as to any value.
    auto *cast = as<FuncExpr>(assigned);
    if (list_length(cast->args) > 1)
        return assigned_constant(reinterpret_cast<Expr *&>(list_head(cast->args)->ptr_value));
    const auto *number = as<Const>(argument_of(cast));
    if (!IsA(number, Const) || number->constisnull || number->location < 0 ||
        !succeeds(cast->funcid, number->constvalue) || !is_free_to_call(cast->funcid))
        return nullptr;
    Const *result = compute(cast, number);
    assigned = as<Expr>(result);
    return result;
}

} // namespace plancache::statement
