// The tokens of SQL text.
//
// The server's lexer drops comments and does not say where a token ends, and running it again would cost a good part
// of what a hit saves.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace plancache::rules {

enum class TokenKind : std::uint8_t {
    Space,
    LineComment,
    BlockComment,
    Word,
    QuotedName,
    String,
    Number,
    Parameter,
    Symbol
};

constexpr bool is_blank(TokenKind kind) {
    return kind == TokenKind::Space || kind == TokenKind::LineComment || kind == TokenKind::BlockComment;
}

struct Token {
    TokenKind kind;
    std::size_t length;
};

// The token that `text`, which is not empty, starts with. A Symbol is one byte. `backslashes` is true when
// standard_conforming_strings is off.
Token first_token(std::string_view text, bool backslashes);

} // namespace plancache::rules
