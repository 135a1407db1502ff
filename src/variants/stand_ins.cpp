#include "variants/stand_ins.h"

#include "pg/list.h"
#include "pg/nodes.h"
#include "statement/values.h"

namespace plancache::variants {
namespace {

using pg::as;

// The planner removes a relabeling that changes nothing.
constexpr int32 stand_in_modifier = PG_INT32_MAX;

} // namespace

// Null for an empty array, which the planner would fold.
Node *StandIns::make(const Param *slot, const ParamExternData &array) {
    for (const Made &made : made_)
        if (made.slot == slot->paramid)
            return pg::copy(made.stand_in);

    ArrayType *contents = DatumGetArrayTypeP(array.value);
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(ARR_ELEMTYPE(contents), &length, &by_value, &alignment);
    Datum *datums = nullptr;
    bool *nulls = nullptr;
    int count = 0;
    deconstruct_array(contents, ARR_ELEMTYPE(contents), length, by_value, alignment, &datums, &nulls, &count);
    if (count == 0)
        return nullptr;

    auto *elements = makeNode(ArrayExpr);
    elements->array_typeid = getBaseType(slot->paramtype);
    elements->array_collid = slot->paramcollid;
    elements->element_typeid = ARR_ELEMTYPE(contents);
    elements->location = -1;
    const Const *model = makeNullConst(ARR_ELEMTYPE(contents), -1, slot->paramcollid);
    for (int index = 0; index < count; ++index) {
        elements_.add({{datums[index], nulls[index], 0, ARR_ELEMTYPE(contents)}, slot});
        elements->elements = lappend(elements->elements, statement::parameter_for(model, last_number()));
    }
    RelabelType *stand_in = makeRelabelType(as<Expr>(elements), slot->paramtype, stand_in_modifier, slot->paramcollid,
                                            COERCE_IMPLICIT_CAST);
    return made_.add({slot->paramid, pg::node(stand_in)}).stand_in;
}

void StandIns::insert(ScalarArrayOpExpr *search, const ParamExternData &array) {
    const auto *slot = static_cast<Param *>(lsecond(search->args));
    lsecond(search->args) = statement::constant_of(array, slot->paramtypmod, slot->paramcollid);
    convert_saop_to_hashed_saop(pg::node(search));
    Node *stand_in = make(slot, array);
    lsecond(search->args) = stand_in != nullptr ? stand_in : pg::node(slot);
}

// A foreign-data wrapper sends the elements one by one, and such a plan is of no use.
Node *StandIns::operator()(Node *expression) const {
    if (pg::is_external_param(expression) && as<Param>(expression)->paramid > slot_count_)
        elog(ERROR, "the planner has taken the stand-in for an array apart");
    if (!IsA(expression, RelabelType) || as<RelabelType>(expression)->resulttypmod != stand_in_modifier) {
        auto change = [this](Node *child) { return (*this)(child); };
        return pg::mutate_children(expression, change);
    }
    const auto *elements = as<ArrayExpr>(as<RelabelType>(expression)->arg);
    if (!IsA(elements, ArrayExpr) || !pg::is_external_param(static_cast<Node *>(linitial(elements->elements))))
        elog(ERROR, "the planner has replaced the stand-in for an array");
    return pg::node(pg::copy(element(static_cast<Param *>(linitial(elements->elements))->paramid).slot));
}

} // namespace plancache::variants
