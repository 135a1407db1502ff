// The numbers in the text of a node tree.
//
// Reading the text finds every OID on every server version, where a walker would have to know each field.
#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <string_view>

namespace plancache::validity {

inline bool holds_function(std::string_view field) {
    return field.ends_with("funcid") || field.ends_with("fnoid");
}

// Calls `visit` with each whole number that is not negative and fits an OID, and the name of the field it is in.
template <typename Visit>
void each_number(std::string_view text, const Visit &visit) {
    const auto is_delimiter = [](char c) { return c == ' ' || c == '(' || c == ')' || c == '{' || c == '}'; };
    std::string_view field;
    const char *const end = text.data() + text.size();
    for (const char *at = text.data(); at < end; at++) {
        const char *const token = at;
        while (at < end && !is_delimiter(*at))
            at += *at == '\\' && at + 1 < end ? 2 : 1;

        std::uint32_t number = 0;
        if (*token == ':') {
            field = {token, at};
            // PostgreSQL 16 writes ":scan.plan.plan_rows".
            field = {std::find_if(field.rbegin(), field.rend(), [](char c) { return c == ':' || c == '.'; }).base(),
                     field.end()};
        } else if (*token >= '0' && *token <= '9') {
            if (const auto parsed = std::from_chars(token, at, number); parsed.ptr == at && parsed.ec == std::errc{})
                visit(field, number);
        }
    }
}

} // namespace plancache::validity
