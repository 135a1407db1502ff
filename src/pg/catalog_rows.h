// Reading catalog rows that may be gone: a dependency is checked without a lock on most kinds of object.
#pragma once

#include "pg/compat_catalog.h"
#include "rules/hash.h"

namespace plancache::pg {

template <typename Form>
const Form &form_of(HeapTuple row) {
    return *reinterpret_cast<const Form *>(GETSTRUCT(row));
}

template <typename Visit>
bool with_held(HeapTuple row, const Visit &visit) {
    if (row == nullptr)
        return false;
    visit(row);
    ReleaseSysCache(row);
    return true;
}

// Calls `visit` with the row of a catalog cache that has one key. False if there is none.
template <typename Visit>
bool with_row(CacheId cache, Oid key, const Visit &visit) {
    return with_held(SearchSysCache1(cache, ObjectIdGetDatum(key)), visit);
}

// A copy of the relation's row in pg_class, if it has one. Needs no lock on the relation.
inline std::optional<FormData_pg_class> class_row(Oid relation) {
    std::optional<FormData_pg_class> copy;
    with_row(RELOID, relation, [&](HeapTuple row) { std::memcpy(&copy.emplace(), GETSTRUCT(row), CLASS_TUPLE_SIZE); });
    return copy;
}

// A copy of the column's row in pg_attribute, or zeros.
inline FormData_pg_attribute attribute_row(Oid relation, AttrNumber column) {
    FormData_pg_attribute copy{};
    with_held(SearchSysCacheAttNum(relation, column),
              [&](HeapTuple row) { std::memcpy(&copy, GETSTRUCT(row), ATTRIBUTE_FIXED_PART_SIZE); });
    return copy;
}

// As with_row(), for a column's row in pg_statistic.
template <typename Visit>
bool with_statistics(Oid relation, AttrNumber column, bool inherited, const Visit &visit) {
    return with_held(
        SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(relation), Int16GetDatum(column), BoolGetDatum(inherited)),
        visit);
}

// Calls `visit` with each row of a catalog cache whose first key is `key`, in no particular order.
template <typename Visit>
void each_cached_row(CacheId cache, Datum key, const Visit &visit) {
    CatCList *rows = SearchSysCacheList1(cache, key);
    for (int i = 0; i < rows->n_members; i++)
        visit(&rows->members[i]->tuple);
    ReleaseSysCacheList(rows);
}

// The rows whose OID column `column`, which leads `index`, equals `value` or is at least that.
struct RowFilter {
    Oid index = InvalidOid;
    AttrNumber column = InvalidAttrNumber;
    Oid value = InvalidOid;
    bool or_above = false;
};

template <typename Visit>
void each_catalog_row(Oid catalog, const RowFilter &filter, const Visit &visit) {
    ScanKeyData key;
    const bool filtered = filter.column != InvalidAttrNumber;
    if (filtered)
        ScanKeyInit(&key, filter.column, filter.or_above ? BTGreaterEqualStrategyNumber : BTEqualStrategyNumber,
                    filter.or_above ? F_OIDGE : F_OIDEQ, ObjectIdGetDatum(filter.value));
    Relation table = table_open(catalog, AccessShareLock);
    SysScanDesc scan =
        systable_beginscan(table, filter.index, OidIsValid(filter.index), nullptr, filtered ? 1 : 0, &key);
    while (HeapTuple row = systable_getnext(scan))
        visit(row);
    systable_endscan(scan);
    table_close(table, AccessShareLock);
}

// Of the row's contents, without its header.
inline std::uint64_t hash_row(HeapTuple row) {
    const auto *bytes = reinterpret_cast<const char *>(row->t_data);
    rules::Hash hash;
    if (HeapTupleHasNulls(row))
        hash.add(std::string_view(bytes + SizeofHeapTupleHeader, BITMAPLEN(HeapTupleHeaderGetNatts(row->t_data))));
    return hash.add(std::string_view(bytes + row->t_data->t_hoff, row->t_len - row->t_data->t_hoff)).value();
}

// Zero if there is no such row.
inline std::uint64_t hash_row(CacheId cache, Oid key) {
    std::uint64_t result = 0;
    with_row(cache, key, [&](HeapTuple row) { result = hash_row(row); });
    return result;
}

// The contents of a variable-length column of a cached row, valid while the row is held. Empty for a null.
inline std::string_view column_bytes(CacheId cache, HeapTuple row, AttrNumber column) {
    bool is_null = false;
    const Datum datum = SysCacheGetAttr(cache, row, column, &is_null);
    if (is_null)
        return {};
    const varlena *value = PG_DETOAST_DATUM_PACKED(datum);
    return {VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
}

// Calls `visit` with each column of a table or composite type, dropped ones too. Takes no lock.
template <typename Visit>
void each_column(Oid relation, const Visit &visit) {
    const auto visit_row = [&](HeapTuple row) { visit(form_of<FormData_pg_attribute>(row)); };
    AttrNumber number = 1;
    while (with_held(SearchSysCache2(ATTNUM, ObjectIdGetDatum(relation), Int16GetDatum(number)), visit_row))
        ++number;
}

inline void add_column(rules::Hash &hash, const FormData_pg_attribute &column) {
    hash.add(NameStr(column.attname)).add(column.atttypid).add(column.atttypmod).add(column.attcollation);
    hash.add(column.attisdropped).add(column.attnotnull).add(column.attidentity).add(column.attgenerated);
}

} // namespace plancache::pg
