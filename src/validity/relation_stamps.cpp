#include "validity/relation_stamps.h"

#include "pg/catalog_rows.h"
#include "pg/nodes.h"
#include "validity/node_text.h"
#include "validity/stamps.h"

namespace plancache::validity {
namespace {

using rules::Hash;

// Whether a stamp tells apart objects that are defined alike.
enum class Identity : bool { Ignored, Counts };

void add_node(Hash &hash, const void *tree) {
    hash.add(tree != nullptr ? nodeToString(tree) : "");
}

template <typename T>
void add_array(Hash &hash, const T *items, int count) {
    hash.add(count);
    for (int i = 0; i < count; i++)
        hash.add(items[i]);
}

// The rewriter puts plain defaults into the Query, and a serial column's names a sequence by its OID.
void add_columns(Hash &hash, Relation relation, Identity identity) {
    TupleDesc columns = RelationGetDescr(relation);
    for (int i = 0; i < columns->natts; i++) {
        pg::add_column(hash, *TupleDescAttr(columns, i));
        hash.add(pg::is_proven_not_null(columns, i));
    }
    if (columns->constr == nullptr)
        return;
    for (const AttrDefault &value : std::span(columns->constr->defval, columns->constr->num_defval))
        if (identity == Identity::Counts || TupleDescAttr(columns, value.adnum - 1)->attgenerated != '\0')
            hash.add(value.adnum).add(value.adbin);
}

void add_definition(Hash &hash, Relation relation, Identity identity) {
    const FormData_pg_class &form = *relation->rd_rel;
    hash.add(NameStr(form.relname)).add(form.relkind).add(form.relpersistence).add(form.relam);
    hash.add(form.reltablespace).add(form.relispartition).add(form.relispopulated);
    if (identity == Identity::Counts)
        hash.add(form.relnamespace).add(form.relowner);
    pg::with_row(RELOID, RelationGetRelid(relation),
                 [&](HeapTuple row) { hash.add(pg::column_bytes(RELOID, row, Anum_pg_class_reloptions)); });
    add_columns(hash, relation, identity);
    if (form.relkind == RELKIND_PARTITIONED_TABLE) {
        const PartitionKeyData *key = RelationGetPartitionKey(relation);
        hash.add(key->strategy);
        add_array(hash, key->partattrs, key->partnatts);
        add_array(hash, key->partopfamily, key->partnatts);
        add_array(hash, key->partcollation, key->partnatts);
    }
}

// The planner neither scans an invalid index nor proves by it, and the executor finds for itself which to maintain.
void add_index(Hash &hash, HeapTuple row, Identity identity) {
    const auto &index = pg::form_of<FormData_pg_index>(row);
    if (pg::is_invalid_arbiter(index))
        hash.add(index.indisvalid);
    else if (!index.indisvalid)
        return;
    hash.add(identity == Identity::Counts ? index.indexrelid : InvalidOid).add(index.indnkeyatts);
    hash.add(index.indisunique).add(index.indnullsnotdistinct).add(index.indisprimary).add(index.indisexclusion);
    hash.add(index.indimmediate).add(index.indcheckxmin);
    for (const AttrNumber column : {Anum_pg_index_indkey, Anum_pg_index_indcollation, Anum_pg_index_indclass,
                                    Anum_pg_index_indoption, Anum_pg_index_indexprs, Anum_pg_index_indpred})
        hash.add(pg::column_bytes(INDEXRELID, row, column));
}

bool is_replaceable(Oid function) {
    Oid language = INTERNALlanguageId;
    if (!pg::is_builtin(function))
        pg::with_row(PROCOID, function, [&](HeapTuple row) { language = pg::form_of<FormData_pg_proc>(row).prolang; });
    return language != INTERNALlanguageId && language != ClanguageId;
}

void add_indexes(Hash &hash, Relation relation, Identity identity) {
    // A portable plan finds its indexes by position, so there an invalid one counts too.
    for (const Oid index : pg::each_oid(RelationGetIndexList(relation))) {
        pg::with_row(INDEXRELID, index, [&](HeapTuple row) {
            add_index(hash, row, identity);
            if (const std::uint64_t contents = index_contents_stamp(row); contents != 0)
                hash.add(contents);
        });
        if (identity == Identity::Ignored)
            hash.add(0);
    }
    for (const Oid statistics : pg::each_oid(RelationGetStatExtList(relation)))
        hash.add(statistics);
}

void add_constraints(Hash &hash, Relation relation) {
    if (const TupleConstr *constraints = RelationGetDescr(relation)->constr)
        for (const ConstrCheck &check : std::span(constraints->check, constraints->num_check))
            hash.add(check.ccbin).add(check.ccvalid).add(check.ccnoinherit);

    std::uint64_t keys = 0;
    for (const auto *key : pg::each<ForeignKeyCacheInfo>(RelationGetFKeyList(relation))) {
        Hash one;
        add_array(one, key->conkey, key->nkeys);
        add_array(one, key->confkey, key->nkeys);
        keys += one.add(key->confrelid == key->conrelid ? InvalidOid : key->confrelid).value();
    }
    hash.add(keys);
}

void add_rules(Hash &hash, Relation relation) {
    if (const TriggerDesc *triggers = relation->trigdesc)
        for (const Trigger &trigger : std::span(triggers->triggers, triggers->numtriggers)) {
            hash.add(trigger.tgfoid).add(trigger.tgtype).add(trigger.tgenabled);
            hash.add(trigger.tgoldtable != nullptr).add(trigger.tgnewtable != nullptr);
            add_array(hash, trigger.tgattr, trigger.tgnattr);
        }
    if (const RuleLock *rules = relation->rd_rules)
        for (const RewriteRule *rule : std::span(rules->rules, rules->numLocks)) {
            hash.add(rule->event).add(rule->enabled).add(rule->isInstead);
            add_node(hash, rule->qual);
            add_node(hash, rule->actions);
        }
    hash.add(relation->rd_rel->relrowsecurity).add(relation->rd_rel->relforcerowsecurity);
    if (relation->rd_rsdesc != nullptr)
        for (const auto *policy : pg::each<RowSecurityPolicy>(relation->rd_rsdesc->policies)) {
            hash.add(policy->policy_name).add(policy->polcmd).add(policy->permissive);
            add_array(hash, reinterpret_cast<const Oid *>(ARR_DATA_PTR(policy->roles)), ARR_DIMS(policy->roles)[0]);
            add_node(hash, policy->qual);
            add_node(hash, policy->with_check_qual);
        }
}

void add_bound(Hash &hash, const PartitionKeyData *key, const PartitionBoundInfoData *bounds, int position) {
    const bool is_hash = key->strategy == PARTITION_STRATEGY_HASH; // its bounds are a modulus and a remainder
    for (int i = 0; i < (is_hash ? 2 : key->partnatts); i++) {
        const Datum value = bounds->datums[position][i];
        if (bounds->kind != nullptr && bounds->kind[position][i] != PARTITION_RANGE_DATUM_VALUE)
            hash.add(bounds->kind[position][i]).add(0);
        else if (is_hash || key->parttypbyval[i])
            hash.add(value);
        else
            hash.add(pg::bytes_of(value, key->parttyplen[i]));
    }
}

void add_children(Hash &hash, Relation relation) {
    if (relation->rd_rel->relkind != RELKIND_PARTITIONED_TABLE) {
        for (const Oid child : visible_descendants(RelationGetRelid(relation)))
            hash.add(child);
        return;
    }
    const PartitionKeyData *key = RelationGetPartitionKey(relation);
    const PartitionDescData *partitions = RelationGetPartitionDesc(relation, false);
    hash.add(partitions->detached_exist);
    add_array(hash, partitions->oids, partitions->nparts);
    if (partitions->nparts == 0)
        return;
    const PartitionBoundInfoData *bounds = partitions->boundinfo;
    hash.add(bounds->null_index).add(bounds->default_index);
    add_array(hash, bounds->indexes, bounds->nindexes);
    for (int position = 0; position < bounds->ndatums; position++)
        add_bound(hash, key, bounds, position);
}

void add_foreign_table(Hash &hash, Relation relation) {
    const Oid id = RelationGetRelid(relation);
    Oid server = InvalidOid;
    pg::with_row(FOREIGNTABLEREL, id, [&](HeapTuple row) {
        hash.add(pg::hash_row(row));
        server = pg::form_of<FormData_pg_foreign_table>(row).ftserver;
    });
    pg::with_row(FOREIGNSERVEROID, server, [&](HeapTuple row) {
        hash.add(pg::hash_row(row))
            .add(pg::hash_row(FOREIGNDATAWRAPPEROID, pg::form_of<FormData_pg_foreign_server>(row).srvfdw));
    });

    std::uint64_t mappings = 0;
    pg::each_catalog_row(UserMappingRelationId, {InvalidOid, Anum_pg_user_mapping_umserver, server},
                         [&](HeapTuple row) { mappings += pg::hash_row(row); });
    hash.add(mappings);

    for (AttrNumber column = 1; column <= RelationGetNumberOfAttributes(relation); column++)
        pg::with_held(SearchSysCacheAttNum(id, column),
                      [&](HeapTuple row) { hash.add(pg::column_bytes(ATTNUM, row, Anum_pg_attribute_attfdwoptions)); });

    // The local schema's name is the default for the remote one.
    if (const char *schema = get_namespace_name(RelationGetNamespace(relation)))
        hash.add(schema);
}

void add_part(Hash &hash, Relation relation, DependencyKind kind) {
    switch (kind) {
    case DependencyKind::Relation:
        return add_definition(hash, relation, Identity::Counts);
    case DependencyKind::PortableRelation:
        add_definition(hash, relation, Identity::Ignored);
        add_indexes(hash, relation, Identity::Ignored);
        add_constraints(hash, relation);
        add_rules(hash, relation);
        return add_children(hash, relation);
    case DependencyKind::Indexes:
        return add_indexes(hash, relation, Identity::Counts);
    case DependencyKind::Constraints:
        return add_constraints(hash, relation);
    case DependencyKind::Rules:
        return add_rules(hash, relation);
    case DependencyKind::Children:
        return add_children(hash, relation);
    case DependencyKind::PartitionBound:
        return add_node(hash, RelationGetPartitionQual(relation));
    case DependencyKind::ForeignTable:
        return add_foreign_table(hash, relation);
    default:
        elog(ERROR, "unrecognized kind of relation dependency: %d", static_cast<int>(kind));
    }
}

} // namespace

// find_all_inheritors() would have to lock each child, or fail on one that is dropped meanwhile.
pg::Vector<Oid> visible_descendants(Oid parent) {
    pg::Vector<Oid> found;
    const auto add_children_of = [&](Oid table) {
        bool may_have_children = false;
        pg::with_row(RELOID, table,
                     [&](HeapTuple row) { may_have_children = pg::form_of<FormData_pg_class>(row).relhassubclass; });
        if (!may_have_children)
            return;
        pg::each_catalog_row(InheritsRelationId, {InheritsParentIndexId, Anum_pg_inherits_inhparent, table},
                             [&](HeapTuple row) {
                                 const Oid child = pg::form_of<FormData_pg_inherits>(row).inhrelid;
                                 const Oid schema = get_rel_namespace(child);
                                 if (OidIsValid(schema) && !isOtherTempNamespace(schema))
                                     found.add_unique(child);
                             });
    };
    add_children_of(parent);
    for (std::size_t i = 0; i < found.size(); i++) // NOLINT(modernize-loop-convert): it grows
        add_children_of(found[i]);
    std::sort(found.begin(), found.end());
    return found;
}

std::uint64_t index_stamp(Oid index) {
    std::uint64_t stamp = missing;
    pg::with_row(INDEXRELID, index, [&](HeapTuple row) {
        Hash hash;
        add_index(hash, row, Identity::Counts);
        stamp = hash.value();
    });
    return stamp;
}

std::uint64_t index_contents_stamp(HeapTuple index_row) {
    const auto &index = pg::form_of<FormData_pg_index>(index_row);
    bool may_change = false;
    for (const AttrNumber column : {Anum_pg_index_indexprs, Anum_pg_index_indpred})
        each_number(pg::column_bytes(INDEXRELID, index_row, column), [&](std::string_view field, Oid number) {
            may_change = may_change || (holds_function(field) && is_replaceable(number));
        });
    std::uint64_t file = 0;
    if (may_change && index.indisvalid)
        pg::with_row(RELOID, index.indexrelid,
                     [&](HeapTuple row) { file = pg::form_of<FormData_pg_class>(row).relfilenode; });
    return file;
}

std::uint64_t relation_stamp(DependencyKind kind, Oid relation) {
    if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relation)))
        return missing;
    Relation opened = RelationIdGetRelation(relation);
    if (opened == nullptr)
        return missing;
    Hash hash;
    add_part(hash, opened, kind);
    RelationClose(opened);
    return hash.value();
}

} // namespace plancache::validity
