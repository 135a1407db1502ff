// The grammar of /* OPTION (...) */ comments.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

namespace plancache::rules {

// One item of OPTIMIZE FOR (...).
struct HintedValue {
    enum class Kind : std::uint8_t { Unknown, Null, Bare, Quoted };

    int parameter; // from 1
    Kind kind;
    std::string_view text; // Bare: a number, TRUE or FALSE. Quoted: between the quotes, inner quotes still doubled.
};

struct Hints {
    static constexpr int max_values = 32;

    bool recompile = false;
    bool keep_plan = false;
    bool keepfixed_plan = false;
    bool optimize_for_unknown = false;
    bool no_correction = false;
    std::optional<int> maxdop;
    int value_count = 0;
    std::array<HintedValue, max_values> values; // the first value_count are set

    [[nodiscard]] bool optimize_for() const { return optimize_for_unknown || value_count > 0; }
    [[nodiscard]] bool any() const {
        return recompile || keep_plan || keepfixed_plan || optimize_for() || maxdop || no_correction;
    }
};

struct HintError {
    std::size_t offset;  // in bytes, into the text given
    const char *message; // static, such as "expected a number after MAXDOP"
};

// False for nearly every statement without hints, and much cheaper than find_hints().
bool may_have_hints(std::string_view statement);

// Whether a comment may steer the planner: by OPTION, or by the plus sign that other extensions read.
bool is_hint(std::string_view comment);

// Adds the hints in the comments of `statement` to `hints`, which then points into `statement`. A later hint
// overrides an earlier one. A malformed comment adds nothing, and the first such is reported.
std::optional<HintError> find_hints(std::string_view statement, bool backslashes, Hints &hints);

// The same for a plan guide's hints: "OPTION (...)", with or without the comment around it, or the bare list.
// Semicolons may follow.
std::optional<HintError> parse_hints(std::string_view text, Hints &hints);

} // namespace plancache::rules
