#include "statement/sniffed_values.h"

#include "pg/list.h"
#include "statement/guides.h"
#include "statement/values.h"

namespace plancache::statement {

using store::Section;

std::string_view with_provenance(std::string_view nodes, const Identity &identity) {
    Provenance provenance = current_provenance();
    // The values of a guide's OPTIMIZE FOR are its author's.
    if (provenance == Provenance::Client && identity.has_hinted_values() && !guide_hints(identity.text).empty())
        provenance = Provenance::FixedText;

    const std::span<char> bytes = pg::make_array<char>(nodes.size() + 2);
    std::ranges::copy(nodes, bytes.begin());
    bytes[nodes.size()] = '\0';
    bytes.back() = static_cast<char>(provenance);
    return {bytes.data(), bytes.size()};
}

Provenance provenance_of(const store::Description &description, const store::Payload &payload) {
    const std::string_view bytes = payload.text(Section::Values);
    if (bytes.find('\0') != std::string_view::npos)
        return static_cast<Provenance>(bytes.back());
    return OidIsValid(description.routine) ? Provenance::FixedText : Provenance::BuiltText;
}

const store::Payload *without_values(const store::Description &description, const store::Payload &payload) {
    const std::array bytes{'\0', static_cast<char>(provenance_of(description, payload))};
    store::Payload::Builder builder(payload);
    builder.set(Section::Values, {bytes.data(), bytes.size()});
    return builder.build();
}

ParamListInfo sniffed_values(const store::Payload &payload) {
    const auto *constants = static_cast<List *>(stringToNode(payload.text(Section::Values).data()));
    if (constants == NIL)
        return nullptr;
    ParamListInfo values = make_values(list_length(constants));
    ParamExternData *value = values->params;
    for (const auto *constant : pg::each<Const>(constants)) {
        if (constant != nullptr)
            *value = {constant->constvalue, constant->constisnull, 0, constant->consttype};
        ++value;
    }
    return values;
}

} // namespace plancache::statement
