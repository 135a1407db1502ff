// Hearing of every invalidation of a relation.
//
// The server takes a message off its queue, rebuilds the relation if it is open, and only then calls back. An error in
// between, such as a cancel, leaves its own entry marked for rebuilding but tells no one. A fresh plan would then see
// the change, and a reused one must too.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

// InvalidOid stands for all relations. The callback may be called during an abort, and so must raise no error.
void watch_relations(void (*callback)(Oid relation));

// The messages read so far are known to be delivered.
void notice_subtransaction_start();

// Of a transaction or a subtransaction. Announces all relations if a message may have been lost.
void notice_abort();

} // namespace plancache::pg
