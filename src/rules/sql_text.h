// The little that has to be known about a statement's text.
//
// Nothing here decides an answer: text only names a statement and carries hints. Every function accepts any bytes.
// `backslashes` is true when standard_conforming_strings is off.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace plancache::rules {

// The length of the number (with its minus sign) or string that `text` starts with, or 0.
std::size_t literal_length(std::string_view text, bool backslashes);

enum class Wrapper : std::uint8_t { None, Prepare, Explain, Declare };

struct Unwrapped {
    std::string_view text;
    Wrapper wrapper; // the innermost
};

// The statement inside any EXPLAIN, PREPARE or DECLARE, without surrounding white space and final semicolons.
Unwrapped unwrap_statement(std::string_view text, bool backslashes);

// A hash of the text that ignores literals, parameter numbers, comments, spacing and the case of words.
std::uint64_t guide_key(std::string_view text, bool backslashes);

// A much cheaper and rougher one, which ignores digits, minus signs, and what look like strings and comments.
std::uint64_t likeness(std::string_view text);

} // namespace plancache::rules
