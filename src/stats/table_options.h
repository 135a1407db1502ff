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

// Raises an error for an unknown option. The caller has checked the table, and holds ShareUpdateExclusiveLock on it.
// A temporary table's options stay in this backend, and are not rolled back.
void set_table_option(Oid relation, const char *option, bool enabled);

// Deletes the rows about a permanent table that is being dropped, or about an earlier one that had its OID.
void delete_table_options(Oid relation);

// For a table that is gone for good. Raises no error.
void forget_temporary_options(Oid relation);

} // namespace plancache::stats
