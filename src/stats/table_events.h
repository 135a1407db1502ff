// What DDL does to a table's counters. Each of these accepts a relation of any kind.
#pragma once

#include "pg/server.h"

namespace plancache::stats {

void table_created(Oid relation, bool empties_at_commit);
void table_about_to_be_dropped(Oid relation);

// The table may not be locked yet, and the command may yet fail.
void table_about_to_be_emptied(Oid relation);

// The column is new, or may have lost its statistics or got another statistics target.
void column_altered(Oid relation, AttrNumber number);

// `child` is being attached to `parent`, or detached from it.
void inheritance_altered(Oid child, Oid parent);

} // namespace plancache::stats
