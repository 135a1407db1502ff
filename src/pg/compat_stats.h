// The server's headers for counting, ANALYZE and background workers, and how they differ between versions.
#pragma once

#include "pg/catalog_rows.h"
#include "pg/compat.h"
#include "pg/server.h"

extern "C" {
#include "catalog/pg_control.h"
#include "commands/defrem.h"
#include "commands/vacuum.h"
#include "common/controldata_utils.h"
#include "port/pg_crc32c.h"
#include "postmaster/autovacuum.h"
#include "postmaster/bgworker.h"
#include "postmaster/interrupt.h"
#include "storage/bufmgr.h"
#include "storage/fd.h"
#include "storage/latch.h"
#include "storage/procarray.h"
#include "storage/procsignal.h"
#include "utils/backend_status.h"
#include "utils/pgstat_internal.h"
#include "utils/rls.h"
#include "utils/sortsupport.h"
#include "utils/timeout.h"
}

#include <unistd.h>

namespace plancache::pg {

inline Oid relation_of(const PgStat_TableStatus *status) {
#if PG_VERSION_NUM >= 160000
    return status->id;
#else
    return status->t_id;
#endif
}

// This backend's counts for a table that it has not yet reported, or null.
inline const PgStat_TableStatus *pending_counts(Oid relation) {
    const PgStat_EntryRef *entry = pgstat_fetch_pending_entry(PGSTAT_KIND_RELATION, MyDatabaseId, relation);
    return entry != nullptr ? static_cast<const PgStat_TableStatus *>(entry->pending) : nullptr;
}

inline bool is_autovacuum_worker() {
    return MyBackendType == B_AUTOVAC_WORKER;
}

// This process's log_min_messages.
inline int log_level() {
#if PG_VERSION_NUM >= 190000
    return log_min_messages[MyBackendType];
#else
    return log_min_messages;
#endif
}

// REPACK (ANALYZE) analyzes in a new transaction, which is still open when the command returns.
inline bool is_repack_with_analyze([[maybe_unused]] const Node *statement) {
#if PG_VERSION_NUM >= 190000
    if (IsA(statement, RepackStmt))
        for (auto *option : each<DefElem>(reinterpret_cast<const RepackStmt *>(statement)->params))
            if (strcmp(option->defname, "analyze") == 0 || strcmp(option->defname, "analyse") == 0)
                return defGetBoolean(option);
#endif
    return false;
}

// Negative for the default, and zero if the column is dropped.
inline int statistics_target(Oid relation, AttrNumber column) {
    int result = 0;
    with_held(SearchSysCacheAttNum(relation, column), [&](HeapTuple row) {
        // An int4 in 15 and an int2 later, which from 17 on is null for the default.
        bool is_default = false;
        const Datum target = SysCacheGetAttr(ATTNUM, row, Anum_pg_attribute_attstattarget, &is_default);
        result = is_default ? -1 : DatumGetInt16(target);
    });
    return result;
}

// Whether ANALYZE gathers statistics for the column. It does not for a virtual one.
inline bool wants_statistics(Oid relation, AttrNumber column) {
#if PG_VERSION_NUM >= 180000
    if (attribute_row(relation, column).attgenerated == ATTRIBUTE_GENERATED_VIRTUAL)
        return false;
#endif
    return statistics_target(relation, column) != 0;
}

// Stored or virtual ones.
inline bool has_generated_columns(const TupleConstr &constraints) {
#if PG_VERSION_NUM >= 180000
    return constraints.has_generated_stored || constraints.has_generated_virtual;
#else
    return constraints.has_generated_stored;
#endif
}

// Whether this transaction has created the table or given it new storage, so that others do not see what is in it.
inline bool has_uncommitted_storage(Relation relation) {
#if PG_VERSION_NUM >= 160000
    const SubTransactionId replaced_in = relation->rd_firstRelfilelocatorSubid;
#else
    const SubTransactionId replaced_in = relation->rd_firstRelfilenodeSubid;
#endif
    return relation->rd_createSubid != InvalidSubTransactionId || replaced_in != InvalidSubTransactionId;
}

} // namespace plancache::pg
