// What plancache.set_table_option() says about a table.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

struct TableOptions {
    bool table_variable = false;
    bool read_only = false;
    bool auto_stats = true;
};

// A change reaches each backend with a relation cache invalidation for the table.
TableOptions table_options(Oid relation);

} // namespace plancache::stats
