// What a role is shown of other roles' statements.
#pragma once

#include "api/function.h"
#include "store/entries.h"
#include "store/stubs.h"

namespace plancache::api {

constexpr const char *hidden_text = "<insufficient privilege>";

template <std::size_t Capacity>
const char *shown(const store::FixedText<Capacity> &text, store::Origin origin) {
    return may_see(origin.role) ? text.readable() : hidden_text;
}

inline const char *shown(const store::Payload &payload, const store::Description &description) {
    return may_see(description.origin.role)
               ? store::readable_text(payload.text(store::Section::Text), description.encoding)
               : hidden_text;
}

} // namespace plancache::api
