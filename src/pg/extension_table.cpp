#include "pg/extension_table.h"

#include "pg/catalog_rows.h"
#include "pg/memory.h"
#include "pg/relation_callbacks.h"

extern "C" {
#include "catalog/indexing.h"
}

#include <sys/stat.h>

namespace plancache::pg {
namespace {

ExtensionTable *tables;

Oid find_by_name(const char *name) {
    const Oid schema = get_namespace_oid("plancache", true);
    return OidIsValid(schema) ? get_relname_relid(name, schema) : InvalidOid;
}

// Anyone who may create a schema can have made a table of the same name.
bool is_genuine(Oid relation, std::span<const Oid> types) {
    const FormData_pg_class row = class_row(relation).value_or(FormData_pg_class{});
    if (row.relkind != RELKIND_RELATION || row.relam != HEAP_TABLE_AM_OID || row.relnatts != std::ssize(types))
        return false;
    AttrNumber number = 0;
    for (const Oid type : types)
        if (get_atttype(relation, ++number) != type)
            return false;
    const Oid extension = getExtensionOfObject(RelationRelationId, relation);
    return OidIsValid(extension) && extension == get_extension_oid("pg_plancache", true);
}

// Most of these tables have never had a row. Examining and opening them would cost each new backend more than planning
// a statement does.
bool has_empty_file(Oid relation) {
    const std::optional<FormData_pg_class> row = class_row(relation);
    struct stat status {};
    return row && stat(path_of_table(*row), &status) == 0 && status.st_size == 0;
}

// For a table without a catalog cache, a catalog scan takes a new snapshot.
template <typename Visit>
void each_tuple(Relation relation, const Visit &visit) {
    TupleDesc descriptor = RelationGetDescr(relation);
    const auto values = make_array<Datum>(descriptor->natts);
    const auto nulls = make_array<bool>(descriptor->natts);
    SysScanDesc scan = systable_beginscan(relation, InvalidOid, false, nullptr, 0, nullptr);
    while (HeapTuple tuple = systable_getnext(scan)) {
        heap_deform_tuple(tuple, descriptor, values.data(), nulls.data());
        visit(tuple, ExtensionTable::Row{values.data(), nulls.data()});
    }
    systable_endscan(scan);
    pfree(values.data());
    pfree(nulls.data());
}

void finish_writing(Relation relation) {
    CacheInvalidateRelcache(relation);
    table_close(relation, NoLock);
    CommandCounterIncrement();
}

} // namespace

// While a table is absent, any relation that is announced may be it.
void ExtensionTable::invalidate(Oid relation) {
    for (ExtensionTable *table = tables; table != nullptr; table = table->next_) {
        const bool is_present = OidIsValid(table->oid_);
        if (is_present && OidIsValid(relation) && relation != table->oid_)
            continue;
        ++table->invalidations_;
        table->is_located_ = false;
        table->has_changed_ |= is_present;
    }
}

[[gnu::cold, gnu::noinline]] void ExtensionTable::locate() {
    if (!is_registered_) {
        if (tables == nullptr)
            watch_relations(invalidate);
        next_ = std::exchange(tables, this);
        is_registered_ = true;
    }
    const std::uint64_t before = invalidations_;
    const Oid found = find_by_name(name_);
    has_changed_ |= found != oid_;
    oid_ = found;
    is_located_ = invalidations_ == before;
}

bool ExtensionTable::scan(Callback<void(Row)> visit) {
    const Oid locked = oid();
    has_changed_ = OidIsValid(locked);
    if (!OidIsValid(locked))
        return true;
    if (!ConditionalLockRelationOid(locked, AccessShareLock))
        return false;

    // Taking the lock may have brought news of the table.
    const bool is_same = oid() == locked;
    if (is_same) {
        const std::uint64_t before = invalidations_;
        if (!has_empty_file(locked) && is_genuine(locked, types_)) {
            Relation relation = table_open(locked, NoLock);
            each_tuple(relation, [&](HeapTuple, Row row) { visit(row); });
            table_close(relation, NoLock);
        }
        has_changed_ = invalidations_ != before;
    }
    UnlockRelationOid(locked, AccessShareLock);
    return is_same || scan(visit);
}

Relation ExtensionTable::open_for_writing() {
    const Oid locked = oid();
    if (OidIsValid(locked))
        LockRelationOid(locked, RowExclusiveLock);
    if (!OidIsValid(locked) || oid() != locked || !is_genuine(locked, types_))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("table \"plancache.%s\" is missing or has been altered", name_),
                errhint("Drop the extension pg_plancache and create it again."));
    return table_open(locked, NoLock);
}

void ExtensionTable::lock_for_steering() {
    if (const Oid table = oid(); OidIsValid(table))
        LockRelationOid(table, ShareRowExclusiveLock);
    table_close(open_for_writing(), NoLock);
    CacheInvalidateCatalog(NamespaceRelationId); // the server drops all its plans when any schema changes
}

void ExtensionTable::insert(Row row) {
    Relation relation = open_for_writing();
    CatalogTupleInsert(relation, heap_form_tuple(RelationGetDescr(relation), const_cast<Datum *>(row.values),
                                                 const_cast<bool *>(row.nulls)));
    finish_writing(relation);
}

void ExtensionTable::remove_if(Callback<bool(Row)> test) {
    Relation relation = open_for_writing();
    each_tuple(relation, [&](HeapTuple tuple, Row row) {
        if (test(row))
            CatalogTupleDelete(relation, &tuple->t_self);
    });
    finish_writing(relation);
}

} // namespace plancache::pg
