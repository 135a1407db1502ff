// The rules follow the server's scan.l. Where it would report an unterminated token, ours runs to the end.
#include "rules/tokens.h"

#include "rules/characters.h"

namespace plancache::rules {
namespace {

bool is_newline(char c) {
    return c == '\n' || c == '\r';
}

bool is_hex_digit(char c) {
    return is_digit(c) || (ascii_lower(c) >= 'a' && ascii_lower(c) <= 'f');
}

bool continues_dollar_tag(char c) {
    return starts_word(c) || is_digit(c);
}

Position skip_line_comment(std::string_view text, Position at) {
    return skip_while(text, at, [](char c) { return !is_newline(c); });
}

Position skip_block_comment(std::string_view text) {
    std::size_t depth = 1;
    for (Position at = 2; at + 1 < text.size(); ++at) {
        if (text[at] == '/' && text[at + 1] == '*') {
            ++depth;
            ++at;
        } else if (text[at] == '*' && text[at + 1] == '/') {
            if (--depth == 0)
                return at + 2;
            ++at;
        }
    }
    return text.size();
}

// A string goes on at a quote that follows white space with a newline in it. Only -- comments count as white space.
// Returns the position after that quote, or 0.
Position string_continuation(std::string_view text, Position at) {
    bool newline = false;
    for (;;) {
        const char c = peek(text, at);
        if (is_space(c)) {
            newline = newline || is_newline(c);
            ++at;
        } else if (c == '-' && peek(text, at + 1) == '-') {
            at = skip_line_comment(text, at);
        } else {
            return newline && c == '\'' ? at + 1 : 0;
        }
    }
}

// How a quote can be written inside a string.
enum class Escapes : std::uint8_t { None, Doubling, DoublingAndBackslash };

Position skip_string(std::string_view text, Position quote, Escapes escapes) {
    Position at = quote + 1;
    while (at < text.size()) {
        if (escapes != Escapes::DoublingAndBackslash)
            at = std::min(text.find('\'', at), text.size() - 1);
        const char c = text[at++];
        if (c == '\\' && escapes == Escapes::DoublingAndBackslash) {
            ++at;
        } else if (c == '\'') {
            if (escapes != Escapes::None && peek(text, at) == '\'')
                ++at;
            else if (const Position next = string_continuation(text, at); next != 0)
                at = next;
            else
                return at;
        }
    }
    return text.size();
}

Position skip_quoted_name(std::string_view text, Position quote) {
    do {
        const Position closing = text.find('"', quote + 1);
        if (closing == std::string_view::npos)
            return text.size();
        quote = closing + 1;
    } while (peek(text, quote) == '"');
    return quote;
}

// Digits, each of which may follow one underscore.
template <typename Predicate>
Position skip_digits(std::string_view text, Position at, Predicate digit) {
    while (digit(peek(text, at)) || (peek(text, at) == '_' && digit(peek(text, at + 1))))
        ++at;
    return at;
}

Position skip_number(std::string_view text) {
    if (text[0] == '0') {
        // A digit too large for the base is a syntax error, so one class of digits serves all three.
        const char base = ascii_lower(peek(text, 1));
        if (base == 'x' || base == 'o' || base == 'b') {
            if (const Position end = skip_digits(text, 2, is_hex_digit); end > 2)
                return end;
        }
    }

    Position at = skip_digits(text, 0, is_digit);
    // PL/pgSQL's 1..10 starts with an integer.
    if (peek(text, at) == '.' && peek(text, at + 1) != '.') {
        ++at;
        if (is_digit(peek(text, at)))
            at = skip_digits(text, at, is_digit);
    }
    if (ascii_lower(peek(text, at)) == 'e') {
        const char sign = peek(text, at + 1);
        const Position exponent = at + (sign == '+' || sign == '-' ? 2 : 1);
        if (is_digit(peek(text, exponent)))
            at = skip_digits(text, exponent, is_digit);
    }
    return at;
}

Token dollar_token(std::string_view text) {
    if (is_digit(peek(text, 1)))
        return {TokenKind::Parameter, skip_while(text, 1, is_digit)};

    const Position tag_end = skip_while(text, 1, continues_dollar_tag);
    if (peek(text, tag_end) != '$')
        return {TokenKind::Symbol, 1};

    const std::string_view delimiter(text.data(), tag_end + 1);
    const Position closing = text.find(delimiter, delimiter.size());
    return {TokenKind::String, closing == std::string_view::npos ? text.size() : closing + delimiter.size()};
}

// A word, unless its first letter is the prefix of a string or of a quoted name.
Token letter_token(std::string_view text, Escapes plain) {
    const char prefix = ascii_lower(text[0]);
    if (peek(text, 1) == '\'') {
        if (prefix == 'e')
            return {TokenKind::String, skip_string(text, 1, Escapes::DoublingAndBackslash)};
        if (prefix == 'b' || prefix == 'x')
            return {TokenKind::String, skip_string(text, 1, Escapes::None)};
        if (prefix == 'n')
            return {TokenKind::String, skip_string(text, 1, plain)};
    } else if (prefix == 'u' && peek(text, 1) == '&') {
        if (peek(text, 2) == '\'')
            return {TokenKind::String, skip_string(text, 2, Escapes::Doubling)};
        if (peek(text, 2) == '"')
            return {TokenKind::QuotedName, skip_quoted_name(text, 2)};
    }
    return {TokenKind::Word, skip_while(text, 1, continues_word)};
}

} // namespace

[[gnu::noinline]] Token first_token(std::string_view text, bool backslashes) {
    const Escapes plain = backslashes ? Escapes::DoublingAndBackslash : Escapes::Doubling;
    const char first = text[0];
    const char second = peek(text, 1);

    if (is_space(first))
        return {TokenKind::Space, skip_while(text, 1, is_space)};
    if (starts_word(first))
        return letter_token(text, plain);
    if (is_digit(first) || (first == '.' && is_digit(second)))
        return {TokenKind::Number, skip_number(text)};
    if (first == '\'')
        return {TokenKind::String, skip_string(text, 0, plain)};
    if (first == '"')
        return {TokenKind::QuotedName, skip_quoted_name(text, 0)};
    if (first == '$')
        return dollar_token(text);
    if (first == '-' && second == '-')
        return {TokenKind::LineComment, skip_line_comment(text, 2)};
    if (first == '/' && second == '*')
        return {TokenKind::BlockComment, skip_block_comment(text)};
    return {TokenKind::Symbol, 1};
}

} // namespace plancache::rules
