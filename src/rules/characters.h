// Classes of bytes, and stepping over them.
#pragma once

#include <algorithm>
#include <string_view>

namespace plancache::rules {

// The server folds only ASCII letters in keywords, whatever the locale.
constexpr char ascii_lower(char c) {
    return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

constexpr bool is_space(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

// `keyword` is in lower case.
constexpr bool starts_with_keyword(std::string_view text, std::string_view keyword) {
    return text.size() >= keyword.size() &&
           std::equal(keyword.begin(), keyword.end(), text.begin(), [](char k, char c) { return k == ascii_lower(c); });
}

// The functions that skip something take the position where it starts, and return the position after it.
using Position = std::size_t;

// The byte at `at`, or past the end a zero, which continues no token.
constexpr char peek(std::string_view text, Position at) {
    return at < text.size() ? text[at] : '\0';
}

constexpr bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

constexpr bool starts_word(char c) {
    return (ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z') || c == '_' || static_cast<unsigned char>(c) >= 0x80;
}

constexpr bool continues_word(char c) {
    return starts_word(c) || is_digit(c) || c == '$';
}

template <typename Predicate>
Position skip_while(std::string_view text, Position at, Predicate wanted) {
    while (at < text.size() && wanted(text[at]))
        ++at;
    return at;
}

} // namespace plancache::rules
