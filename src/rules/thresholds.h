// When data has changed enough to recompile.
#pragma once

#include <cstdint>
#include <optional>

namespace plancache::rules {

enum class TableKind : std::uint8_t { Permanent, Temporary, TableVariable };
enum class ThresholdMode : std::uint8_t { Classic, Dynamic };

// The threshold of a small permanent table, and the constant part of a larger one's.
constexpr std::int64_t base_threshold = 500;

// The recompilation threshold for a table of `rows` rows (not negative); none for a table variable.
std::optional<std::int64_t> recompile_threshold(std::int64_t rows, TableKind kind, ThresholdMode mode);

// Whether a trigger plan compiled for `compiled` transition rows is unfit for `current` rows.
bool transition_rows_changed(std::int64_t compiled, std::int64_t current);

// The class of an estimated row count.
int row_class(double rows);

} // namespace plancache::rules
