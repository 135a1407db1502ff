// The catalogs that are read directly, and their differences between server versions.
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

// The first file of a permanent table in this database, relative to the data directory.
inline const char *path_of_table(const FormData_pg_class &row) {
    const Oid tablespace = OidIsValid(row.reltablespace) ? row.reltablespace : MyDatabaseTableSpace;
    constexpr int no_backend = -1;
    const auto path = GetRelationPath(MyDatabaseId, tablespace, row.relfilenode, no_backend, MAIN_FORKNUM);
#if PG_VERSION_NUM >= 180000
    return pstrdup(path.str);
#else
    return path;
#endif
}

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

inline bool has_constraints(Oid domain) {
#if PG_VERSION_NUM >= 190000
    return DomainHasConstraints(domain, nullptr);
#else
    return DomainHasConstraints(domain);
#endif
}

// Whether the index can be an arbiter of ON CONFLICT although it is not valid, as while it is built concurrently.
inline bool is_invalid_arbiter(const FormData_pg_index &index) {
    return PG_VERSION_NUM >= 190000 && index.indisready && !index.indisvalid;
}

// Whether the planner may take it that the column at `index` has no nulls.
inline bool is_proven_not_null(TupleDesc columns, int index) {
#if PG_VERSION_NUM >= 180000
    return TupleDescCompactAttr(columns, index)->attnullability == ATTNULLABLE_VALID;
#else
    return TupleDescAttr(columns, index)->attnotnull;
#endif
}

} // namespace plancache::pg
