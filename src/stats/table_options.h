// What plancache.set_table_option() says about a table.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

struct TableOptions {
    bool table_variable = false;
    bool read_only = false;
    bool auto_stats = true;
    bool has_auto_stats = false; // it was set, and is not merely the default
};

// A change reaches each backend with a relation cache invalidation for the table.
TableOptions table_options(Oid relation);

// Raises an error for an unknown option. The caller has checked the table, and holds ShareUpdateExclusiveLock on it.
// A temporary table's options stay in this backend, and are not rolled back.
void set_table_option(Oid relation, const char *option, bool enabled);

// Deletes the rows about an earlier table that had the OID of a new one.
void delete_table_options(Oid relation);

// The rows about a dropped table are deleted only once the table is gone, at the end of the command. Logical decoding
// then sends its OID and not its name, which would stop a subscriber that has already dropped its own table.
void note_dropped_table(Oid relation);
void delete_options_of_dropped_tables();

// For a table that is gone for good. Raises no error.
void forget_temporary_options(Oid relation);

} // namespace plancache::stats
