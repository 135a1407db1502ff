#include "validity/causes.h"

#include "pg/catalog_rows.h"

namespace plancache::validity {
namespace {

Reason reason_for(const Dependency &dependency, bool is_gone) {
    if (dependency.kind == DependencyKind::Children || dependency.kind == DependencyKind::PartitionBound ||
        (dependency.of_child && is_gone))
        return Reason::PartitionViewChanged;
    if ((dependency.extra & trait::temporary) != 0)
        return Reason::TempTableChanged;
    if ((dependency.extra & trait::foreign) != 0)
        return Reason::RemoteRowsetChanged;
    return Reason::SchemaChanged;
}

const char *type_name(Oid type) {
    const char *name = nullptr;
    pg::with_row(TYPEOID, type,
                 [&](HeapTuple row) { name = pstrdup(NameStr(pg::form_of<FormData_pg_type>(row).typname)); });
    return name;
}

// `name` is null for an object that is gone.
const char *changed(const char *part, const char *noun, const char *name) {
    return name != nullptr ? psprintf("%s%s \"%s\" changed", part, noun, name)
                           : psprintf("%s %s was dropped", *noun == 'o' || *noun == 'i' ? "an" : "a", noun);
}

const char *detail_for(const Dependency &dependency) {
    using enum DependencyKind;
    const Oid object = dependency.object;
    const auto of_relation = [&](const char *part) { return changed(part, "relation", get_rel_name(object)); };
    switch (dependency.kind) {
    case Relation:
        return of_relation("the columns or properties of ");
    case PortableRelation:
        return of_relation("the definition of ");
    case Indexes:
        return of_relation("the indexes or statistics objects of ");
    case Constraints:
        return of_relation("the constraints of ");
    case Rules:
        if (get_rel_relkind(object) == RELKIND_VIEW)
            return changed("the definition of ", "view", get_rel_name(object));
        return of_relation("the triggers, rules or policies of ");
    case Children:
        return of_relation("the partitions or children of ");
    case PartitionBound:
        return of_relation("the partition bounds of ");
    case ForeignTable:
        return of_relation("the options, server, wrapper or user mappings of ");
    case RowType:
        return changed("the attributes of ", "type", get_rel_name(object));
    case Function:
        return changed("", "function", get_func_name(object));
    case Type:
        return changed("", "type", type_name(object));
    case Operator:
        return changed("", "operator", get_opname(object));
    case OperatorFamily:
        return "an operator family changed";
    case Collation:
        return changed("", "collation", get_collation_name(object));
    case Role:
        return changed("the attributes or memberships of ", "role", GetUserNameFromId(object, true));
    case BodyNames:
        return changed("the meaning of a name in ", "function", get_func_name(object));
    case SingleIndex:
        return changed("", "index", get_rel_name(object));
    case OperatorsAndCasts:
        return "the operators or casts that a function's body can use changed";
    case TextSearch:
        return "a text search configuration or dictionary changed";
    case IndexLock:
    case IndexHorizon:
    case SchemaUsage:
        break;
    }
    return nullptr;
}

} // namespace

Cause cause_of(const Dependency &dependency, bool is_gone) {
    Cause cause;
    cause.reason = reason_for(dependency, is_gone);
    if (dependency.kind < DependencyKind::RowType)
        cause.relation = dependency.object;
    cause.detail = detail_for(dependency);
    return cause;
}

} // namespace plancache::validity
