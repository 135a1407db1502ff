#include "pg/privileges.h"

#include "pg/compat.h"

namespace plancache::pg {
namespace {

// `columns` are numbered as by pull_varattnos(). A statement that names none needs the privilege on any one.
bool has_on_columns(Oid relation, Oid role, AclMode privilege, const Bitmapset *columns) {
    if (bms_is_empty(columns))
        return pg_attribute_aclcheck_all(relation, role, privilege, ACLMASK_ANY) == ACLCHECK_OK;
    for (const int member : each_member(columns)) {
        const auto column = static_cast<AttrNumber>(member + FirstLowInvalidHeapAttributeNumber);
        if ((column == InvalidAttrNumber ? pg_attribute_aclcheck_all(relation, role, privilege, ACLMASK_ALL)
                                         : pg_attribute_aclcheck(relation, column, role, privilege)) != ACLCHECK_OK)
            return false;
    }
    return true;
}

} // namespace

Access access_to_relations(const PlannedStmt *plan) {
    Access access = Access::Whole;
    for (const auto *needs : each_permission(plan)) {
        if (!OidIsValid(needs->relid) || needs->requiredPerms == 0)
            continue;
        const Oid role = OidIsValid(needs->checkAsUser) ? needs->checkAsUser : GetUserId();
        const AclMode lacking =
            needs->requiredPerms & ~pg_class_aclmask(needs->relid, role, needs->requiredPerms, ACLMASK_ALL);
        const auto suffices = [&](AclMode privilege, const Bitmapset *columns) {
            return (lacking & privilege) == 0 || has_on_columns(needs->relid, role, privilege, columns);
        };
        if ((lacking & ~AclMode{ACL_SELECT | ACL_INSERT | ACL_UPDATE}) != 0 ||
            !suffices(ACL_SELECT, needs->selectedCols) || !suffices(ACL_INSERT, needs->insertedCols) ||
            !suffices(ACL_UPDATE, needs->updatedCols))
            return Access::Denied;
        if ((lacking & ACL_SELECT) != 0 && !OidIsValid(needs->checkAsUser))
            access = Access::SomeColumns;
    }
    return access;
}

} // namespace plancache::pg
