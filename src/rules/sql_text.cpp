#include "rules/sql_text.h"

#include "rules/hash.h"
#include "rules/hints.h"
#include "rules/token_cursor.h"

#include <algorithm>
#include <array>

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

bool is_word_value(const TokenCursor &cursor) {
    return cursor.is(TokenKind::Parameter) || cursor.is("null") || cursor.is("true") || cursor.is("false");
}

bool is_of_a_value(std::string_view word) {
    return std::ranges::any_of(
        std::array<std::string_view, 4>{"null", "true", "false", "uescape"},
        [&](std::string_view keyword) { return word.size() == keyword.size() && starts_with_keyword(word, keyword); });
}

// Signs go with the value, for -5 must match $1. Subtraction is then the only operator with no trace.
std::uint64_t hash_for_guides(std::string_view text, bool backslashes, bool merges_lists) {
    Hash hash;
    Hash after_value;
    std::size_t signs = 0;
    int tokens_since_value = 2;
    bool was_comma = false;
    TokenCursor cursor(text, backslashes);
    while (!cursor.at_end()) {
        if (cursor.accept('-')) {
            ++signs;
        } else if (accept_string(cursor) || cursor.accept(TokenKind::Number) || cursor.accept(TokenKind::Parameter) ||
                   cursor.accept("true") || cursor.accept("false") || (merges_lists && cursor.accept("null"))) {
            hash = merges_lists && was_comma && tokens_since_value == 1 ? after_value : hash.add(TokenKind::Parameter);
            after_value = hash;
            signs = 0;
            tokens_since_value = 0;
        } else if (!cursor.accept(';')) {
            hash.add(signs).add(cursor.token().size());
            for (const char c : cursor.token())
                hash.add(static_cast<unsigned char>(cursor.is(TokenKind::Word) ? ascii_lower(c) : c));
            signs = 0;
            tokens_since_value = std::min(tokens_since_value + 1, 2);
            was_comma = cursor.is(',');
            cursor.advance();
        }
    }
    return hash.value();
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

[[gnu::noinline]] std::size_t value_length(std::string_view text, bool backslashes) {
    const TokenCursor cursor(text, backslashes);
    return cursor.offset() == 0 && is_word_value(cursor) ? cursor.token().size() : literal_length(text, backslashes);
}

std::string_view after_cast(std::string_view text) {
    if (!text.starts_with("::"))
        return text;
    return text.substr(skip_while(text, 2, continues_word));
}

// Each search is a memchr.
bool may_have_comments(std::string_view text) {
    return text.find("/*") != std::string_view::npos || text.find("--") != std::string_view::npos;
}

std::string_view without_comments(std::string_view piece, bool backslashes, bool is_first, bool is_last,
                                  std::span<char> room) {
    std::size_t length = 0;
    bool is_in_gap = false;
    for (Position at = 0; at < piece.size();) {
        const Token token = first_token(piece.substr(at), backslashes);
        const std::string_view text = piece.substr(at, token.length);
        at += token.length;
        if (is_blank(token.kind) && token.kind != TokenKind::Space && !is_hint(text)) {
            while (length > 0 && is_space(room[length - 1]))
                --length;
            if (length > 0 || !is_first)
                room[length++] = ' ';
            is_in_gap = true;
        } else if (token.kind != TokenKind::Space || !is_in_gap) {
            length += text.copy(&room[length], text.size());
            is_in_gap = false;
        }
    }
    return {room.data(), is_last && is_in_gap && length > 0 ? length - 1 : length};
}

std::uint64_t guide_key(std::string_view text, bool backslashes) {
    return hash_for_guides(text, backslashes, false);
}

std::uint64_t guide_key_for_any_lists(std::string_view text, bool backslashes) {
    return hash_for_guides(text, backslashes, true);
}

// Most of a text is words, spaces and single symbols, which need no more than a look at their bytes.
[[gnu::noinline]] std::uint64_t fingerprint(std::string_view text, bool backslashes) {
    text = unwrap_statement(text, backslashes).text;
    Hash hash;
    for (Position at = 0; at < text.size();) {
        const char first = text[at];
        const Position end = starts_word(first) ? skip_while(text, at, continues_word) : at;
        if (end > at && peek(text, end) != '\'' && peek(text, end) != '&') {
            if (const std::string_view word = text.substr(at, end - at);
                !is_of_a_value(word) && (at == 0 || text[at - 1] != ':'))
                hash.add(word);
            at = end;
        } else if (first == ' ' || first == ',' || first == '(' || first == ')' || first == '=') {
            ++at;
        } else {
            const Token token = first_token(text.substr(at), backslashes);
            if (token.kind == TokenKind::QuotedName)
                hash.add(text.substr(at, token.length));
            at += token.length;
        }
    }
    return hash.value();
}

} // namespace plancache::rules
