// The SET options: every setting that can change a plan or a folded constant.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

void install_options();

// Finds the options among the settings, those of libraries loaded since the last call included.
void discover_options();

// Grows whenever an option is assigned.
std::uint64_t options_generation();

// `listener` is then called at each assignment, before the new value is in place. It must not raise an error.
void on_option_assigned(void (*listener)());

// A hash of the options' values. It is computed again only after an assignment.
std::uint64_t options_hash();

// A hash of those under which a plan for the same Query can give another answer. Some built-in functions that are
// declared IMMUTABLE read the settings for formats, which count if the planner has run one (`with_formats`).
std::uint64_t answer_options_hash(bool with_formats);

// The options that are not at their built-in defaults, as a JSON object.
std::string_view options_json();

} // namespace plancache::statement
