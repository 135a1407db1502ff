// The hook for utility statements, some of which plan a statement inside them.
#pragma once

#include "pg/server.h"

namespace plancache::hooks {

struct Wrapping {
    enum class Kind : std::uint8_t { Cached, PlainExplain, Uncached };

    const char *source;
    int location;
    int length;
    Kind kind;
};

// The innermost such statement that is running, or null.
extern const Wrapping *current_wrapping;

void install_utility();

} // namespace plancache::hooks
