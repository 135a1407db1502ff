// A set of rows is hashed as the sum of its rows' hashes, because their order differs between backends.
#include "validity/object_stamps.h"

#include "pg/catalog_rows.h"
#include "validity/stamps.h"

namespace plancache::validity {
namespace {

using rules::hash_of;

std::uint64_t hash_cached_rows(pg::CacheId cache, Oid key) {
    std::uint64_t sum = 0;
    pg::each_cached_row(cache, ObjectIdGetDatum(key), [&](HeapTuple row) { sum += pg::hash_row(row); });
    return sum;
}

std::uint64_t hash_catalog_rows(Oid catalog, const pg::RowFilter &filter = {}) {
    std::uint64_t sum = 0;
    pg::each_catalog_row(catalog, filter, [&](HeapTuple row) { sum += pg::hash_row(row); });
    return sum;
}

// Of a row, together with what `related` returns for it.
template <typename Form, typename Related>
std::uint64_t stamp_with(pg::CacheId cache, Oid object, const Related &related) {
    std::uint64_t stamp = missing;
    pg::with_row(cache, object,
                 [&](HeapTuple row) { stamp = hash_of(pg::hash_row(row), related(pg::form_of<Form>(row))); });
    return stamp;
}

std::uint64_t function_stamp(Oid function) {
    return stamp_with<FormData_pg_proc>(PROCOID, function, [&](const auto &form) {
        return form.prokind == PROKIND_AGGREGATE ? pg::hash_row(AGGFNOID, function) : 0;
    });
}

// A new constraint is in the catalog a moment before its invalidation arrives. The planner goes by the type cache,
// so that is part of the stamp.
std::uint64_t domain_constraints(Oid domain) {
    const pg::RowFilter filter{ConstraintTypidIndexId, Anum_pg_constraint_contypid, domain};
    const bool planner_sees_any = pg::has_constraints(domain);
    return hash_of(planner_sees_any, hash_catalog_rows(ConstraintRelationId, filter));
}

std::uint64_t type_stamp(Oid type) {
    return stamp_with<FormData_pg_type>(TYPEOID, type, [&](const auto &form) -> std::uint64_t {
        if (form.typtype == TYPTYPE_DOMAIN)
            return domain_constraints(type);
        if (form.typtype == TYPTYPE_ENUM)
            return hash_catalog_rows(EnumRelationId, {EnumTypIdLabelIndexId, Anum_pg_enum_enumtypid, type});
        return 0;
    });
}

std::uint64_t row_type_stamp(Oid relation) {
    if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relation)))
        return missing;
    rules::Hash hash;
    pg::each_column(relation, [&](const FormData_pg_attribute &column) { pg::add_column(hash, column); });
    return hash.value();
}

std::uint64_t operator_stamp(Oid id) {
    const auto relative = [](Oid other) { return OidIsValid(other) ? pg::hash_row(OPEROID, other) : 0; };
    return stamp_with<FormData_pg_operator>(OPEROID, id, [&](const auto &form) {
        return hash_of(hash_cached_rows(AMOPOPID, id), relative(form.oprnegate), relative(form.oprcom));
    });
}

// Leaves out the password and whatever else has no bearing on privileges.
std::uint64_t role_stamp(Oid role) {
    pg::Vector<Oid> roles;
    roles.add(role);
    std::uint64_t sum = 0;
    for (std::size_t i = 0; i < roles.size(); i++) { // NOLINT(modernize-loop-convert): it grows
        const Oid member = roles[i];
        pg::with_row(AUTHOID, member, [&](HeapTuple row) {
            const auto &form = pg::form_of<FormData_pg_authid>(row);
            sum += hash_of(member, form.rolsuper, form.rolinherit, form.rolbypassrls);
        });
        pg::each_cached_row(AUTHMEMMEMROLE, ObjectIdGetDatum(member), [&](HeapTuple row) {
            sum += pg::hash_row(row);
            roles.add_unique(pg::form_of<FormData_pg_auth_members>(row).roleid);
        });
    }
    return hash_of(sum, has_privs_of_role(role, ROLE_PG_DATABASE_OWNER));
}

} // namespace

std::uint64_t object_stamp(DependencyKind kind, Oid object) {
    switch (kind) {
    case DependencyKind::RowType:
        return row_type_stamp(object);
    case DependencyKind::Function:
        return function_stamp(object);
    case DependencyKind::Type:
        return type_stamp(object);
    case DependencyKind::Operator:
        return operator_stamp(object);
    case DependencyKind::OperatorFamily:
        return hash_of(hash_cached_rows(AMOPSTRATEGY, object));
    case DependencyKind::Collation:
        return pg::hash_row(COLLOID, object);
    case DependencyKind::Role:
        return role_stamp(object);
    case DependencyKind::OperatorsAndCasts:
        return hash_of(
            hash_catalog_rows(OperatorRelationId,
                              {OperatorOidIndexId, Anum_pg_operator_oid, FirstUnpinnedObjectId, true}),
            hash_catalog_rows(CastRelationId, {CastOidIndexId, Anum_pg_cast_oid, FirstUnpinnedObjectId, true}));
    case DependencyKind::TextSearch:
        return hash_of(hash_catalog_rows(TSConfigMapRelationId), hash_catalog_rows(TSDictionaryRelationId));
    default:
        elog(ERROR, "unrecognized kind of object dependency: %d", static_cast<int>(kind));
    }
}

} // namespace plancache::validity
