#include "statement/hinted_values.h"

#include "pg/errors.h"
#include "statement/values.h"

namespace plancache::statement {
namespace {

using Kind = rules::HintedValue::Kind;

Oid type_of_parameter(const Identity &identity, int number) {
    if (number <= std::ssize(identity.literals))
        return exprType(identity.literals[number - 1].node);
    for (const Param *parameter : identity.survey.parameters)
        if (parameter->paramid == number)
            return parameter->paramtype;
    return InvalidOid;
}

char *unquoted(std::string_view text) {
    auto *result = static_cast<char *>(palloc0(text.size() + 1));
    char *end = result;
    for (std::size_t at = 0; at < text.size(); at += text[at] == '\'' ? 2 : 1)
        *end++ = text[at];
    return result;
}

void apply(const rules::HintedValue &hint, Oid type, ParamExternData &value) {
    if (hint.kind == Kind::Unknown || hint.kind == Kind::Null) {
        value = {0, true, 0, hint.kind == Kind::Null ? type : InvalidOid};
        return;
    }
    const ErrorData *error = pg::attempt([&] {
        Oid input = InvalidOid;
        Oid argument = InvalidOid;
        getTypeInputInfo(type, &input, &argument);
        value = {OidInputFunctionCall(input, unquoted(hint.text), argument, -1), false, 0, type};
    });
    if (error != nullptr)
        ereport(WARNING, errcode(error->sqlerrcode),
                errmsg("OPTIMIZE FOR has an invalid value for $%d", hint.parameter),
                errdetail_internal("%s", error->message));
}

} // namespace

ParamListInfo hinted_values(const Identity &identity) {
    const int count = identity.value_count();
    ParamListInfo values = make_values(count);
    if (identity.values != nullptr && !identity.hints->optimize_for_unknown)
        std::copy_n(identity.values->params, count, values->params);

    for (const rules::HintedValue &hint : std::span(identity.hints->values.data(), identity.hints->value_count)) {
        if (const Oid type = type_of_parameter(identity, hint.parameter); OidIsValid(type))
            apply(hint, type, values->params[hint.parameter - 1]);
        else
            ereport(WARNING, errcode(ERRCODE_UNDEFINED_PARAMETER),
                    errmsg("OPTIMIZE FOR names $%d, which the statement does not have", hint.parameter));
    }
    return values;
}

} // namespace plancache::statement
