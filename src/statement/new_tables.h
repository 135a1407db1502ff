// The tables that routines have created in this transaction.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

void note_new_table(Oid relation, Oid routine);
void forget_new_tables();

// The routine that created the relation, or InvalidOid.
Oid creator_of(Oid relation);

} // namespace plancache::statement
