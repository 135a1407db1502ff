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

// Zero if the entry is not in the planner's range table. The planner goes through thousands of partitions in order, so
// the search starts where the last one ended.
int position_of(const PlannerInfo *root, const RangeTblEntry *entry) {
    static int last;
    for (int step = 0; step < root->simple_rel_array_size; ++step)
        if (const int position = (last + step) % root->simple_rel_array_size; root->simple_rte_array[position] == entry)
            return last = position;
    return 0;
}

std::optional<Oid> checked_role([[maybe_unused]] PlannerInfo *root, RangeTblEntry *entry) {
#if PG_VERSION_NUM >= 160000
    if (entry->perminfoindex == 0)
        return std::nullopt;
    const Oid role = getRTEPermissionInfo(root->parse->rteperminfos, entry)->checkAsUser;
#else
    const Oid role = entry->checkAsUser;
#endif
    return OidIsValid(role) ? role : GetUserId();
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

bool may_read_all_rows(PlannerInfo *root, const RangeTblEntry *entry, AttrNumber column) {
    int position = position_of(root, entry);
    if (position == 0)
        return false;
    // The privileges and policies of a partition or an inheritance child are those of its topmost parent.
    while (const AppendRelInfo *link = root->append_rel_array != nullptr ? root->append_rel_array[position] : nullptr) {
        if (root->simple_rte_array[link->parent_relid]->rtekind != RTE_RELATION)
            break;
        if (column > link->num_child_cols || link->parent_colnos[column - 1] == 0)
            return false;
        column = link->parent_colnos[column - 1];
        position = static_cast<int>(link->parent_relid);
    }
    RangeTblEntry *named = root->simple_rte_array[position];
    const std::optional<Oid> role = checked_role(root, named);
    return role && named->securityQuals == NIL &&
           (pg_class_aclcheck(named->relid, *role, ACL_SELECT) == ACLCHECK_OK ||
            pg_attribute_aclcheck(named->relid, column, *role, ACL_SELECT) == ACLCHECK_OK);
}

} // namespace plancache::pg
