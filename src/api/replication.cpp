// The trigger that keeps a publisher's guides, forced plans and table options out of a logical subscriber.
#include "pg/replication.h"

#include "api/function.h"

// A session that only sets session_replication_role, as loaders do, writes as usual. Works without the preload.
PLANCACHE_FUNCTION(plancache_discard_replicated_row) {
    if (!CALLED_AS_TRIGGER(fcinfo))
        ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
                errmsg("function \"discard_replicated_row\" must be called as a trigger"));
    if (IsLogicalWorker())
        return Datum{0};
    const auto *trigger = reinterpret_cast<TriggerData *>(fcinfo->context);
    return PointerGetDatum(TRIGGER_FIRED_BY_UPDATE(trigger->tg_event) ? trigger->tg_newtuple : trigger->tg_trigtuple);
}
