#include "stats/local_tables.h"

#include "pg/compat_stats.h"
#include "pg/list.h"
#include "pg/nodes.h"
#include "pg/relation_callbacks.h"
#include "stats/counters.h"

namespace plancache::stats {
namespace {

constexpr long least_trimmed = 256;

MemoryContext context;
HTAB *tables;
std::array<LocalTable *, 64> recent; // spares most statements the hash table
long table_count;
long trim_above = least_trimmed;
std::uint64_t transaction_number = 1;
std::uint64_t invalidations;
bool (*reclaimer)();

template <typename Visit>
void each_table(const Visit &visit) {
    HASH_SEQ_STATUS scan;
    hash_seq_init(&scan, tables);
    while (auto *table = static_cast<LocalTable *>(hash_seq_search(&scan)))
        visit(*table);
}

void invalidate(Oid relation) {
    ++invalidations;
    if (!OidIsValid(relation))
        each_table([](LocalTable &table) { table.is_current = false; });
    else if (LocalTable *table = remembered_table(relation))
        table->is_current = false;
}

[[gnu::cold, gnu::noinline]] LocalTable &enter(Oid relation) {
    if (tables == nullptr) {
        context = pg::make_context(TopMemoryContext, "pg_plancache tables");
        tables = pg::make_hash_table<Oid, LocalTable>(context, "pg_plancache tables", 64);
        pg::watch_relations(invalidate);
    }
    bool found = false;
    auto *table = static_cast<LocalTable *>(hash_search(tables, &relation, HASH_ENTER, &found));
    if (!found) {
        *table = {};
        table->relation = relation;
        ++table_count;
    }
    return *table;
}

void forget_columns(LocalTable &table) {
    for (const LocalColumn &column : table.columns)
        bms_free(column.inputs);
    if (!table.columns.empty())
        pfree(table.columns.data());
    table.columns = {};
    table.knows_parent_columns = false;
    table.knows_generated_columns = false;
}

// The new heap of a table rewrite takes the old one's place, and keeps its counters.
void describe(LocalTable &table, const FormData_pg_class &row) {
    table.is_partitioned = row.relkind == RELKIND_PARTITIONED_TABLE;
    table.is_temporary = row.relpersistence == RELPERSISTENCE_TEMP;
    table.is_tracked = (row.relkind == RELKIND_RELATION || row.relkind == RELKIND_MATVIEW || table.is_partitioned) &&
                       !IsCatalogRelationOid(table.relation) && !OidIsValid(row.relrewrite);
    table.knows_partitions = false;
    forget_columns(table);
}

[[gnu::cold, gnu::noinline]] void read_catalogs(LocalTable &table) {
    const std::uint64_t before = invalidations;
    const FormData_pg_class row = pg::class_row(table.relation).value_or(FormData_pg_class{});
    describe(table, row);
    List *ancestors = table.is_tracked && row.relispartition ? get_partition_ancestors(table.relation) : NIL;
    table.parent = ancestors != NIL ? linitial_oid(ancestors) : InvalidOid;
    list_free(ancestors);
    table.is_current = invalidations == before;
}

// A dropped table looks like any other that was invalidated, so all of those go whenever the number has doubled.
[[gnu::cold, gnu::noinline]] void trim() {
    recent.fill(nullptr);
    long kept = 0;
    each_table([&](LocalTable &table) {
        // Partitions may be learnt again at once, which must not bring on the next trim.
        kept += table.is_current || OidIsValid(table.parent) ? 1 : 0;
        table.knows_partitions = false;
        if (!table.is_current) {
            forget_columns(table);
            hash_search(tables, &table.relation, HASH_REMOVE, nullptr);
            --table_count;
        }
    });
    trim_above = kept + table_count + least_trimmed;
}

// Calls `add` until it succeeds, or no more plans can be evicted.
template <typename Add>
auto *with_reclaiming(Catalogs catalogs, const Add &add) {
    auto *block = add();
    while (block == nullptr && catalogs == Catalogs::Usable && !is_at_limit() && reclaimer != nullptr && reclaimer())
        block = add();
    return block;
}

} // namespace

void set_reclaimer(bool (*reclaim)()) {
    reclaimer = reclaim;
}

[[gnu::cold, gnu::noinline]] TableCounters *LocalTable::attach(Catalogs catalogs) {
    shared = nullptr;
    for (LocalColumn &each : columns)
        each.counter = nullptr;
    if (!is_tracked || refused_in == transaction_number)
        return nullptr;

    shared = with_reclaiming(catalogs, [&] { return find_or_add_table(MyDatabaseId, relation); });
    if (shared != nullptr)
        serial = shared->serial;
    else
        refused_in = transaction_number;
    return shared;
}

[[gnu::hot]] LocalColumn &LocalTable::column(AttrNumber number) {
    Assert(number > 0);
    if (static_cast<std::size_t>(number) > columns.size()) {
        const std::size_t count = std::max<std::size_t>(number, 2 * columns.size());
        const auto larger = pg::in_context(context, [&] { return pg::make_array<LocalColumn>(count); });
        std::copy(columns.begin(), columns.end(), larger.begin());
        if (!columns.empty())
            pfree(columns.data());
        columns = larger;
    }
    return columns[number - 1];
}

[[gnu::hot]] ColumnCounter *LocalTable::counter(AttrNumber number, Catalogs catalogs) {
    if (ColumnCounter *known = column(number).counter; known != nullptr || shared == nullptr)
        return known;
    ColumnCounter *found = with_reclaiming(catalogs, [&] { return find_or_add_column(*shared, number); });
    return column(number).counter = found;
}

LocalTable *LocalTable::parent_table(Catalogs catalogs) const {
    return OidIsValid(parent) ? local_table(parent, catalogs) : nullptr;
}

void LocalTable::learn_family() {
    for (const LocalTable *table = this; table != nullptr;)
        table = table->parent_table(Catalogs::Usable);
    learn_partitions();
}

void LocalTable::learn_partitions() {
    if (!is_partitioned || knows_partitions)
        return;
    check_stack_depth();
    List *children = find_inheritance_children(relation, NoLock);
    for (const Oid oid : pg::each_oid(children)) {
        const char kind = get_rel_relkind(oid);
        if (kind == RELKIND_PARTITIONED_TABLE) {
            local_table(oid).learn_partitions();
        } else if (kind == RELKIND_RELATION) {
            LocalTable &child = enter(oid);
            child.is_tracked = true;
            child.parent = relation;
        }
    }
    list_free(children);
    knows_partitions = true;
}

void LocalTable::learn_parent_columns(TupleDesc descriptor) {
    for (LocalTable *table = this; OidIsValid(table->parent); table = &local_table(table->parent)) {
        if (table->knows_parent_columns)
            continue;
        const bool is_described = table == this && descriptor != nullptr;
        const int count =
            is_described ? descriptor->natts : pg::class_row(table->relation).value_or(FormData_pg_class{}).relnatts;
        for (AttrNumber number = count; number > 0; --number) {
            const char *name = is_described ? NameStr(TupleDescAttr(descriptor, number - 1)->attname)
                                            : get_attname(table->relation, number, true);
            const AttrNumber in_parent = name != nullptr ? get_attnum(table->parent, name) : InvalidAttrNumber;
            table->column(number).in_parent = in_parent;
        }
        table->knows_parent_columns = true;
    }
}

[[gnu::cold, gnu::noinline]] void LocalTable::learn_generated_columns(TupleDesc descriptor) {
    if (knows_generated_columns)
        return;
    for (const AttrDefault &definition : std::span(descriptor->constr->defval, descriptor->constr->num_defval)) {
        if (TupleDescAttr(descriptor, definition.adnum - 1)->attgenerated == '\0')
            continue;
        Bitmapset *inputs = nullptr;
        pull_varattnos(pg::node(stringToNode(definition.adbin)), 1, &inputs);
        column(definition.adnum).inputs = pg::in_context(context, [&] { return bms_copy(inputs); });
    }
    knows_generated_columns = true;
}

[[gnu::hot]] LocalTable *remembered_table(Oid relation) {
    LocalTable *&slot = recent[relation % recent.size()];
    if (slot != nullptr && slot->relation == relation)
        return slot;
    auto *table =
        tables != nullptr ? static_cast<LocalTable *>(hash_search(tables, &relation, HASH_FIND, nullptr)) : nullptr;
    if (table != nullptr)
        slot = table;
    return table;
}

[[gnu::hot]] LocalTable &local_table(Oid relation) {
    LocalTable *table = remembered_table(relation);
    if (table == nullptr)
        table = &enter(relation);
    if (!table->is_current)
        read_catalogs(*table);
    return *table;
}

LocalTable &table_without_parent(Oid relation) {
    LocalTable &table = enter(relation);
    if (!table.is_current)
        describe(table, pg::class_row(relation).value_or(FormData_pg_class{}));
    return table;
}

LocalTable &new_local_table(Relation relation) {
    LocalTable &table = enter(RelationGetRelid(relation));
    describe(table, *relation->rd_rel);
    table.parent = InvalidOid;
    table.is_current = false;
    return table;
}

void trim_local_tables() {
    ++transaction_number;
    if (table_count > trim_above)
        trim();
}

} // namespace plancache::stats
