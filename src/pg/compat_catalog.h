// The catalogs that stamps read, and their differences between server versions.
#pragma once

#include "pg/list.h"

extern "C" {
#include "catalog/pg_aggregate.h"
#include "catalog/pg_auth_members.h"
#include "catalog/pg_cast.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_foreign_data_wrapper.h"
#include "catalog/pg_foreign_server.h"
#include "catalog/pg_foreign_table.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_ts_config.h"
#include "catalog/pg_ts_config_map.h"
#include "catalog/pg_ts_dict.h"
#include "catalog/pg_user_mapping.h"
#include "parser/scansup.h"
#include "rewrite/prs2lock.h"
#include "rewrite/rowsecurity.h"
#include "utils/catcache.h"
#include "utils/typcache.h"
}

namespace plancache::pg {

// Both are false for an object that is gone.
inline bool may_execute(Oid function, Oid role) {
    if (!SearchSysCacheExists1(PROCOID, ObjectIdGetDatum(function)))
        return false;
#if PG_VERSION_NUM >= 160000
    return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE) == ACLCHECK_OK;
#else
    return pg_proc_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK;
#endif
}

inline bool may_use_schema(Oid schema, Oid role) {
    if (!SearchSysCacheExists1(NAMESPACEOID, ObjectIdGetDatum(schema)))
        return false;
#if PG_VERSION_NUM >= 160000
    return object_aclcheck(NamespaceRelationId, schema, role, ACL_USAGE) == ACLCHECK_OK;
#else
    return pg_namespace_aclcheck(schema, role, ACL_USAGE) == ACLCHECK_OK;
#endif
}

// Whether the planner may take it that the column at `index` has no nulls.
inline bool is_proven_not_null(TupleDesc columns, int index) {
#if PG_VERSION_NUM >= 180000
    return TupleDescCompactAttr(columns, index)->attnullability == ATTNULLABLE_VALID;
#else
    return TupleDescAttr(columns, index)->attnotnull;
#endif
}

// Calls `visit` with each role whose privileges the plan uses in place of the current one's.
template <typename Visit>
void each_role_of_plan(const PlannedStmt *plan, const Visit &visit) {
#if PG_VERSION_NUM >= 160000
    for (const auto *holder : each<RTEPermissionInfo>(plan->permInfos))
#else
    for (const auto *holder : each<RangeTblEntry>(plan->rtable))
#endif
        if (OidIsValid(holder->checkAsUser))
            visit(holder->checkAsUser);
}

} // namespace plancache::pg
