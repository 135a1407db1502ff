#include "rules/sql_text.h"

#include "rules/hash.h"
#include "rules/token_cursor.h"

#include <algorithm>
#include <bit>

namespace plancache::rules {
namespace {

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
