// The hook for utility statements, some of which plan a statement inside them.
#pragma once

#include "pg/server.h"

namespace plancache::hooks {

struct Wrapping {
    const char *source;
    int location;
    int length;
    bool is_cached; // otherwise the statement inside only gets its samples
    bool will_run;  // false for a plain EXPLAIN
};

// The innermost such statement that is running, or null.
extern const Wrapping *current_wrapping;

void install_utility();

} // namespace plancache::hooks
