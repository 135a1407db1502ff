// Running another role's code.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

// Lasts until as_role() returns. Null is the setting's default.
inline void set_for_role(const char *name, const char *value) {
    set_config_option(name, value, PGC_SUSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

// Calls `work` as a security-restricted operation, and without the caller's search path, which would otherwise choose
// what the role's functions call. After an ERROR, the rollback restores everything.
template <typename Work>
void as_role(Oid role, const Work &work) {
    Oid caller = InvalidOid;
    int restrictions = 0;
    GetUserIdAndSecContext(&caller, &restrictions);
    SetUserIdAndSecContext(role, restrictions | SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
    const int level = NewGUCNestLevel();
    set_for_role("search_path", "pg_catalog, pg_temp");
    work();
    AtEOXact_GUC(false, level);
    SetUserIdAndSecContext(caller, restrictions);
}

} // namespace plancache::pg
