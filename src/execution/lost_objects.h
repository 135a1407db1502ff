// Removes the entries of relations, routines and databases that were dropped, or whose creation was rolled back.
#pragma once

#include "pg/server.h"

namespace plancache::execution {

void note_created_relation(Oid relation);
void note_dropped_object(Oid catalog, Oid object);

// The ends of a transaction, and the rollback of a subtransaction with all later ones. These raise no error.
void forget_lost_objects(XactEvent end);
void forget_rolled_back_objects(SubTransactionId subtransaction);

} // namespace plancache::execution
