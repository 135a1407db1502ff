// The token rules follow the server's scan.l. Where it would report an unterminated token, ours runs to the end.
#include "rules/sql_text.h"

#include "rules/hash.h"
#include "rules/token_cursor.h"

#include <algorithm>
#include <bit>

namespace plancache::rules {
namespace {

// The functions that skip something take the position where it starts, and return the position after it.
using Position = std::size_t;

// The byte at `at`, or past the end a zero, which continues no token.
char peek(std::string_view text, Position at) {
    return at < text.size() ? text[at] : '\0';
}

bool is_newline(char c) {
    return c == '\n' || c == '\r';
}

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool is_hex_digit(char c) {
    return is_digit(c) || (ascii_lower(c) >= 'a' && ascii_lower(c) <= 'f');
}

bool starts_word(char c) {
    return (ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z') || c == '_' || static_cast<unsigned char>(c) >= 0x80;
}

bool continues_dollar_tag(char c) {
    return starts_word(c) || is_digit(c);
}

bool continues_word(char c) {
    return continues_dollar_tag(c) || c == '$';
}

template <typename Predicate>
Position skip_while(std::string_view text, Position at, Predicate wanted) {
    while (at < text.size() && wanted(text[at]))
        ++at;
    return at;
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

// Steps over a string, and the UESCAPE clause that may belong to it.
bool accept_string(TokenCursor &cursor) {
    const bool unicode = starts_with_keyword(cursor.token(), "u&");
    if (!cursor.accept(TokenKind::String))
        return false;
    if (TokenCursor clause = cursor; unicode && clause.accept("uescape") && clause.accept(TokenKind::String))
        cursor = clause;
    return true;
}

std::string_view trim(std::string_view text) {
    text.remove_prefix(skip_while(text, 0, is_space));
    while (!text.empty() && (is_space(text.back()) || text.back() == ';'))
        text.remove_suffix(1);
    return text;
}

[[gnu::noinline]] std::size_t scan_literal(std::string_view text, bool backslashes) {
    TokenCursor cursor(text, backslashes);
    if (cursor.offset() != 0)
        return 0;
    if (accept_string(cursor))
        return cursor.consumed();

    // The grammar folds - 5, - - 5 and -(5) each into one constant, which starts at the first sign.
    std::size_t parentheses = 0;
    if (cursor.is('-')) {
        for (; cursor.is('-') || cursor.is('('); cursor.advance())
            parentheses += cursor.is('(') ? 1 : 0;
    }
    if (!cursor.accept(TokenKind::Number))
        return 0;
    for (; parentheses > 0; --parentheses) {
        if (!cursor.accept(')'))
            return 0;
    }
    return cursor.consumed();
}

// Rules out nearly every statement by its first bytes. A comment may hide a wrapper.
bool may_be_wrapped(std::string_view text) {
    switch (ascii_lower(peek(text, 0))) {
    case 'd':
        return ascii_lower(peek(text, 2)) == 'c';
    case 'e':
    case 'p':
    case '-':
    case '/':
        return true;
    default:
        return false;
    }
}

void skip_explain_options(TokenCursor &cursor) {
    if (TokenCursor inside = cursor; inside.accept('(')) {
        // The parenthesis may be the statement's own. Options contain none.
        const bool statement =
            inside.is('(') || inside.is("select") || inside.is("values") || inside.is("table") || inside.is("with");
        if (!statement)
            cursor.skip_past(')');
        return;
    }
    if (!cursor.accept("analyze"))
        cursor.accept("analyse");
    cursor.accept("verbose");
}

// AS and FOR are reserved, so neither can be a name that comes before them.
Wrapper skip_wrapper(TokenCursor &cursor) {
    if (cursor.accept("explain")) {
        skip_explain_options(cursor);
        return Wrapper::Explain;
    }
    if (cursor.accept("prepare"))
        return cursor.skip_past("as") ? Wrapper::Prepare : Wrapper::None;
    if (cursor.accept("declare"))
        return cursor.skip_past("for") ? Wrapper::Declare : Wrapper::None;
    return Wrapper::None;
}

// Out of line, so that a statement without a wrapper does not pay for this function's frame.
[[gnu::cold, gnu::noinline]] Unwrapped remove_wrappers(std::string_view text, bool backslashes) {
    Unwrapped result{text, Wrapper::None};
    TokenCursor cursor(text, backslashes);
    for (;;) {
        const Wrapper wrapper = skip_wrapper(cursor);
        if (wrapper == Wrapper::None || cursor.at_end())
            return result;
        // A comment after the wrapper belongs to the statement: it may be a hint.
        result = {trim(text.substr(cursor.consumed())), wrapper};
    }
}

struct Prefix {
    std::uint64_t bytes; // the first is lowest
    unsigned count;
};

// Up to eight bytes, ending before the first quote, minus sign, slash or digit.
Prefix plain_prefix(std::string_view text) {
    constexpr std::uint64_t ones = 0x0101010101010101;
    std::uint64_t word = ones * '0';
    if (text.size() >= sizeof word) {
        std::memcpy(&word, text.data(), sizeof word);
        word = std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
    } else {
        for (auto byte = text.rbegin(); byte != text.rend(); ++byte)
            word = word << 8U | static_cast<unsigned char>(*byte);
    }
    const std::uint64_t ascii = word & ones * 0x7F;
    const auto within = [&](unsigned low, unsigned high) {
        return (ascii + ones * (0x80 - low)) & ~(ascii + ones * (0x7F - high));
    };
    const std::uint64_t stops = (within('\'', '\'') | within('-', '-') | within('/', '9')) & ~word & ones * 0x80;
    const unsigned count = std::countr_zero(stops) / 8;
    return {stops != 0 ? word & ((std::uint64_t{1} << 8 * count) - 1) : word, count};
}

} // namespace

Token first_token(std::string_view text, bool backslashes) {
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

std::size_t literal_length(std::string_view text, bool backslashes) {
    // Most literals are plain integers.
    const Position digits = peek(text, 0) == '-' ? 1 : 0;
    const Position end = skip_while(text, digits, is_digit);
    const char next = peek(text, end);
    return end > digits && next != '.' && !starts_word(next) ? end : scan_literal(text, backslashes);
}

Unwrapped unwrap_statement(std::string_view text, bool backslashes) {
    text = trim(text);
    return may_be_wrapped(text) ? remove_wrappers(text, backslashes) : Unwrapped{text, Wrapper::None};
}

std::uint64_t guide_key(std::string_view text, bool backslashes) {
    Hash hash;
    std::size_t signs = 0;
    TokenCursor cursor(text, backslashes);
    while (!cursor.at_end()) {
        if (cursor.accept('-')) {
            ++signs;
        } else if (accept_string(cursor) || cursor.accept(TokenKind::Number) || cursor.accept(TokenKind::Parameter) ||
                   cursor.accept("true") || cursor.accept("false")) {
            // Signs go with the value, for -5 must match $1. Subtraction is then the only operator with no trace.
            hash.add(TokenKind::Parameter);
            signs = 0;
        } else if (!cursor.accept(';')) {
            hash.add(signs).add(cursor.token().size());
            for (const char c : cursor.token())
                hash.add(static_cast<unsigned char>(cursor.is(TokenKind::Word) ? ascii_lower(c) : c));
            signs = 0;
            cursor.advance();
        }
    }
    return hash.value();
}

// Takes up to eight bytes at a time, and starts afresh after what it ignores, so that the length of that has no effect.
std::uint64_t likeness(std::string_view text) {
    const auto after = [&](std::string_view end, Position from) {
        return std::min(text.find(end, from), text.size()) + end.size();
    };
    Hash hash;
    for (Position at = 0; at < text.size();) {
        const auto [bytes, count] = plain_prefix(text.substr(at));
        const char c = text[at];
        if (count > 0) {
            hash.add(bytes);
            at += count;
        } else if (c == '\'') {
            at = after("'", at + 1);
        } else if (c == '/' && peek(text, at + 1) == '*') {
            at = after("*/", at + 2);
        } else if (c == '-' && peek(text, at + 1) == '-') {
            at = after("\n", at + 2);
        } else {
            at = skip_while(text, at + 1, is_digit);
        }
    }
    return hash.value();
}

} // namespace plancache::rules
