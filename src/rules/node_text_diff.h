// Comparing the texts of two node trees, in which each value follows the name of its field, as in ":plan_rows 10".
#pragma once

#include <span>
#include <string_view>

namespace plancache::rules {

// Whether the texts are the same apart from the one-word values of the fields in `ignored`, named without the colon.
bool same_apart_from(std::string_view left, std::string_view right, std::span<const std::string_view> ignored);

} // namespace plancache::rules
