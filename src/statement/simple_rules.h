// plancache.parameterization = simple: SQL Server's rules for which statements are parameterized.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

enum class Attempt : std::uint8_t {
    None,   // no literal could be a parameter
    Safe,   // parameterized
    Unsafe, // the best plan may depend on the values
    Failed, // the statement's form is excluded
};

Attempt judge_simple(Query *query);

} // namespace plancache::statement
