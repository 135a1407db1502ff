// Lists of values, by the numbers of their parameters.
#pragma once

#include "pg/nodes.h"
#include "rules/hash.h"

namespace plancache::statement {

// All without a type, which stands for an unknown value.
inline ParamListInfo make_values(int count) {
    ParamListInfo values = makeParamList(count);
    std::fill_n(values->params, count, ParamExternData{});
    return values;
}

// The value of a parameter, or null if it is unknown. `values` may be null.
inline const ParamExternData *value_of(const Param *parameter, ParamListInfo values) {
    if (values == nullptr || parameter->paramid > values->numParams)
        return nullptr;
    const ParamExternData *value = &values->params[parameter->paramid - 1];
    return OidIsValid(value->ptype) ? value : nullptr;
}

// The constant for a value. It shares the value's memory, unless that has to be detoasted.
inline Const *constant_of(const ParamExternData &value, int32 modifier, Oid collation) {
    int16 length = 0;
    bool by_value = false;
    get_typlenbyval(value.ptype, &length, &by_value);
    return makeConst(value.ptype, modifier, collation, length, value.value, value.isnull, by_value);
}

inline ParamExternData value_in(const Const *constant) {
    return {constant->constvalue, constant->constisnull, 0, constant->consttype};
}

// The bytes of a constant that is neither NULL nor passed by value.
inline std::string_view bytes_of(const Const *constant) {
    return pg::bytes_of(constant->constvalue, constant->constlen);
}

inline std::uint64_t hash_of_constant(const Const *constant) {
    if (constant->constisnull)
        return 0;
    return constant->constbyval ? rules::hash_of(constant->constvalue) : rules::hash_of(bytes_of(constant));
}

// The parameter that takes the place of a constant.
inline Param *parameter_for(const Const *constant, int number) {
    auto *parameter = makeNode(Param);
    parameter->paramkind = PARAM_EXTERN;
    parameter->paramid = number;
    parameter->paramtype = constant->consttype;
    parameter->paramtypmod = constant->consttypmod;
    parameter->paramcollid = constant->constcollid;
    parameter->location = -1;
    return parameter;
}

} // namespace plancache::statement
