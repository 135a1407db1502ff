// A statement's text apart from its parameterized literals: as a hash, and as the views show it.
#pragma once

#include "statement/identity.h"

namespace plancache::statement {

enum class Spelling : std::uint8_t {
    Exact,
    Loose, // without comments other than hints, and without the cast that follows a literal
};

// Key::family.
std::uint64_t family_hash(const Identity &identity, Spelling spelling);

// The text with $n for the parameterized literals, and for those that the role may not know.
std::string_view displayed_text(const Identity &identity);

} // namespace plancache::statement
