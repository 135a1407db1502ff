#include "statement/request.h"

#include "rules/tokens.h"

namespace plancache::statement {
namespace {

// From PostgreSQL 18 on, a statement's location is that of its first token.
[[gnu::noinline]] std::size_t start_with_comments(std::string_view source, std::size_t location) {
    const std::size_t last = source.substr(0, location).find_last_not_of(" \t\n\r\f");
    if (last == std::string_view::npos || source[last] == ';')
        return location;
    std::size_t start = 0;
    for (std::size_t at = 0; at < location;) {
        const rules::Token token = rules::first_token(source.substr(at), !standard_conforming_strings);
        at += token.length;
        if (!rules::is_blank(token.kind))
            start = at;
    }
    return std::min(start, location);
}

} // namespace

std::string_view Request::text() const {
    if (!has_text())
        return source != nullptr ? "<rule action>" : "";
    if (location < 0)
        return source;
    const std::string_view whole = length > 0 ? std::string_view(source, location + length) : source;
    const std::size_t start = std::min<std::size_t>(location, whole.size());
    return start == 0 ? whole : whole.substr(start_with_comments(whole, start));
}

} // namespace plancache::statement
