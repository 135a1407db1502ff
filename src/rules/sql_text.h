// The little that has to be known about a statement's text.
//
// Nothing here decides an answer: text only names a statement and carries hints. Every function accepts any bytes.
// `backslashes` is true when standard_conforming_strings is off.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace plancache::rules {

// The length of the number (with its minus sign) or string that `text` starts with, or 0.
std::size_t literal_length(std::string_view text, bool backslashes);

// The same, but also for NULL, TRUE, FALSE and $n.
std::size_t value_length(std::string_view text, bool backslashes);

// The text after a leading `::type`, if there is one.
std::string_view after_cast(std::string_view text);

// False for nearly every text without a comment, and cheap.
bool may_have_comments(std::string_view text);

// A piece of a statement, with one space for the blanks around each comment that is no hint, or none at an end of the
// statement. The result is in `room`, which is as long as the piece.
std::string_view without_comments(std::string_view piece, bool backslashes, bool is_first, bool is_last,
                                  std::span<char> room);

enum class Wrapper : std::uint8_t { None, Prepare, Explain, Declare };

struct Unwrapped {
    std::string_view text;
    Wrapper wrapper; // the innermost
};

// The statement inside any EXPLAIN, PREPARE or DECLARE, without surrounding white space and final semicolons.
Unwrapped unwrap_statement(std::string_view text, bool backslashes);

// A hash of the text that ignores literals, parameter numbers, comments, spacing and the case of words.
std::uint64_t guide_key(std::string_view text, bool backslashes);

// The same, but NULL is a value too, and a list of values counts as one however long it is.
std::uint64_t guide_key_for_any_lists(std::string_view text, bool backslashes);

// A hash of the statement's words that is the same for all texts that can share a plan. It takes no Query to compute.
std::uint64_t fingerprint(std::string_view text, bool backslashes);

} // namespace plancache::rules
