#include "statement/provenance.h"

#include "pg/caller.h"
#include "rules/tokens.h"

namespace plancache::statement {
namespace {

using rules::TokenKind;

// Whatever runs a statement from inside the server adds a frame to the error context. The protocol's Bind adds one too.
bool is_from_client() {
    const ErrorContextCallback *frame = error_context_stack;
    if (frame != nullptr && frame->callback == ParamsErrorCallback)
        frame = frame->previous;
    return frame == nullptr && !InLocalUserIdChange();
}

// A DO block can itself be a string that a routine built. The client's own has only SPI's frame and PL/pgSQL's.
bool has_fixed_text(const pg::Caller &caller) {
    return caller.is_static && (OidIsValid(caller.routine) || error_context_stack->previous->previous == nullptr);
}

template <typename Visit>
void each_token(std::string_view text, const Visit &visit) {
    while (!text.empty()) {
        const rules::Token token = rules::first_token(text, !standard_conforming_strings);
        visit(token.kind, text.substr(0, token.length));
        text.remove_prefix(token.length);
    }
}

} // namespace

[[gnu::cold, gnu::noinline]] std::string_view without_literals(std::string_view text) {
    StringInfoData result;
    initStringInfo(&result);
    int number = last_parameter(text);
    TokenKind previous = TokenKind::Space;
    bool follows_string = false; // a string can be continued on another line
    each_token(text, [&](TokenKind kind, std::string_view token) {
        if (kind != TokenKind::String && kind != TokenKind::Number)
            appendBinaryStringInfo(&result, token.data(), static_cast<int>(token.size()));
        else if (!follows_string)
            appendStringInfo(&result, "%s$%d", previous == TokenKind::Word ? " " : "", ++number);
        follows_string = kind == TokenKind::String || (follows_string && rules::is_blank(kind));
        previous = kind;
    });
    return {result.data, static_cast<std::size_t>(result.len)};
}

Provenance current_provenance() {
    if (is_from_client())
        return Provenance::Client;
    const pg::Caller caller = pg::find_caller();
    const bool is_for_foreign_key = InNoForceRLSOperation() && !caller.is_plpgsql;
    return has_fixed_text(caller) || is_for_foreign_key ? Provenance::FixedText : Provenance::BuiltText;
}

std::string_view without_private_literals(std::string_view text) {
    const bool is_private = current_provenance() == Provenance::BuiltText && !superuser_arg(GetOuterUserId());
    return is_private ? without_literals(text) : text;
}

int last_parameter(std::string_view text) {
    constexpr long most_parameters = 100'000'000; // leaves room to count on
    long last = 0;
    each_token(text, [&](TokenKind kind, std::string_view token) {
        if (kind == TokenKind::Parameter)
            last = std::max(last, strtol(pnstrdup(token.data() + 1, token.size() - 1), nullptr, 10));
    });
    return static_cast<int>(std::min(last, most_parameters));
}

} // namespace plancache::statement
