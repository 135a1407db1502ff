#include "history/call_values.h"

#include "rules/regression.h"

#include <bit>

namespace plancache::history {
namespace {

// A large value goes by its length and its beginning, and one that is stored elsewhere by nothing.
void add_value(rules::Hash &hash, const ParamExternData &value) {
    constexpr std::size_t most_bytes = 256;
    int16 length = 0;
    bool is_by_value = true;
    if (value.isnull || !OidIsValid(value.ptype))
        return static_cast<void>(hash.add(-1));
    if (value.ptype != INT4OID && value.ptype != INT8OID)
        get_typlenbyval(value.ptype, &length, &is_by_value);
    const auto *bytes = static_cast<const char *>(DatumGetPointer(value.value));
    if (is_by_value)
        hash.add(value.value);
    else if (length != -1)
        hash.add(std::string_view(bytes, datumGetSize(value.value, false, length)));
    else if (!VARATT_IS_EXTERNAL(bytes))
        hash.add(VARSIZE_ANY_EXHDR(bytes))
            .add(std::string_view(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes)).substr(0, most_bytes));
}

std::uint32_t shortened(const rules::Hash &hash) {
    return std::max(static_cast<std::uint32_t>(hash.value()), rules::unknown_values + 1);
}

} // namespace

void note_values(const statement::Identity &identity, local::Recording &recording) {
    recording.parameters = 0;
    for (const Param *parameter : identity.survey.parameters)
        if (parameter->paramid <= std::numeric_limits<decltype(recording.parameters)>::digits)
            recording.parameters |= std::uint64_t{1} << (parameter->paramid - 1);
    rules::Hash hash;
    if (const ParamListInfoData *values = recording.parameters == 0 ? identity.values : nullptr)
        for (const ParamExternData &value : std::span(values->params, values->numParams))
            add_value(hash, value);
    recording.literals = shortened(hash);
}

std::uint32_t values_hash(const QueryDesc *query, const local::Recording &recording) {
    ParamListInfo bound = query->params;
    if (recording.parameters == 0 || bound == nullptr)
        return recording.literals;
    rules::Hash hash;
    for (std::uint64_t rest = recording.parameters; rest != 0; rest &= rest - 1) {
        const int number = std::countr_zero(rest) + 1;
        ParamExternData workspace;
        if (number <= bound->numParams)
            add_value(hash, bound->paramFetch != nullptr ? *bound->paramFetch(bound, number, true, &workspace)
                                                         : bound->params[number - 1]);
    }
    return shortened(hash);
}

} // namespace plancache::history
