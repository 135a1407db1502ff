#include "rules/node_text_diff.h"

#include <algorithm>

namespace plancache::rules {
namespace {

// The field whose value `position` is in, or nothing. A name of the user's has its spaces escaped, and so cannot pass
// for a field.
std::string_view field_at(std::string_view text, std::size_t position) {
    const std::size_t before_value = position > 0 ? text.rfind(' ', position - 1) : std::string_view::npos;
    if (before_value == std::string_view::npos || before_value == 0)
        return {};
    const std::size_t start = text.rfind(' ', before_value - 1) + 1;
    return text[start] == ':' ? text.substr(start + 1, before_value - start - 1) : std::string_view{};
}

std::string_view after_value(std::string_view text, std::size_t position) {
    return text.substr(std::min(text.find_first_of(" })", position), text.size()));
}

} // namespace

bool same_apart_from(std::string_view left, std::string_view right, std::span<const std::string_view> ignored) {
    for (;;) {
        const auto common = static_cast<std::size_t>(std::ranges::mismatch(left, right).in1 - left.begin());
        if (common == left.size() && common == right.size())
            return true;
        if (std::ranges::find(ignored, field_at(left, common)) == ignored.end())
            return false;
        left = after_value(left, common);
        right = after_value(right, common);
    }
}

} // namespace plancache::rules
