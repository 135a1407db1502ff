// Feeds arbitrary bytes to everything that reads a statement's text, and checks what the headers promise.
#include "require.h"
#include "rules/hints.h"
#include "rules/sql_text.h"
#include "rules/tokens.h"

#include <string>

namespace plancache::rules {
namespace {

bool within(std::string_view part, std::string_view whole) {
    return part.empty() || (part.data() >= whole.data() && part.data() + part.size() <= whole.data() + whole.size());
}

void check_hints(std::string_view text, const Hints &hints, const std::optional<HintError> &error) {
    if (error)
        require(error->offset <= text.size() && error->message != nullptr, "an error points into the text");
    require(hints.maxdop.value_or(0) >= 0 && hints.maxdop.value_or(0) <= 1024, "MAXDOP is in range");
    require(hints.value_count >= 0 && hints.value_count <= Hints::max_values, "the values fit");
    for (int i = 0; i < hints.value_count; ++i)
        require(hints.values[i].parameter >= 1 && within(hints.values[i].text, text), "a value is part of the text");
}

void check_statement(std::string_view text, bool backslashes) {
    bool has_comment = false;
    for (std::string_view rest = text; !rest.empty();) {
        const Token token = first_token(rest, backslashes);
        require(token.length >= 1 && token.length <= rest.size(), "tokens tile the text");
        has_comment = has_comment || token.kind == TokenKind::BlockComment;
        rest.remove_prefix(token.length);
    }
    require(literal_length(text, backslashes) <= text.size(), "a literal is part of the text");
    require(guide_key(text, backslashes) != 0, "a key is not zero");
    require(value_length(text, backslashes) <= text.size(), "a value is part of the text");
    require(fingerprint(text, backslashes) != 0 && guide_key_for_any_lists(text, backslashes) != 0, "nor is any hash");
    std::string room(text.size(), '\0');
    require(without_comments(text, backslashes, false, false, room).size() <= text.size(), "a text only shrinks");

    const std::string_view inner = unwrap_statement(text, backslashes).text;
    require(within(inner, text), "the statement is part of the text");
    require(unwrap_statement(inner, backslashes).text == inner, "no wrapper is left");

    Hints hints;
    const std::optional<HintError> error = find_hints(text, backslashes, hints);
    check_hints(text, hints, error);
    require(has_comment || (!hints.any() && !error), "hints come only from comments");
}

void check_guide(std::string_view text) {
    Hints hints;
    const std::optional<HintError> error = parse_hints(text, hints);
    check_hints(text, hints, error);
    require(hints.any() != error.has_value(), "a guide has either hints or an error");
}

} // namespace
} // namespace plancache::rules

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
    const std::string_view text(reinterpret_cast<const char *>(data), size);
    plancache::rules::check_statement(text, false);
    plancache::rules::check_statement(text, true);
    plancache::rules::check_guide(text);
    return 0;
}
