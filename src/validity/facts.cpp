#include "validity/facts.h"

#include "pg/catalog_rows.h"
#include "validity/relation_stamps.h"

#include <numeric>

namespace plancache::validity {
namespace {

using rules::Hash;
using Kind = Fact::Kind;

// Reading the text back drops its locations, which a rebuilt index has lost.
const char *without_locations(std::string_view tree) {
    return tree.empty() ? "" : nodeToString(stringToNode(pnstrdup(tree.data(), tree.size())));
}

class Finder {
public:
    explicit Finder(Relation table) : table_(table), columns_(RelationGetDescr(table)) {}

    // A table's partition key cannot change.
    pg::Vector<Fact> run() {
        const FormData_pg_class &form = *table_->rd_rel;
        add(Kind::Definition,
            Hash().add(form.relkind).add(form.relam).add(form.relispartition).add(form.relispopulated));
        add_columns();
        if (columns_->constr != nullptr)
            for (const ConstrCheck &check : std::span(columns_->constr->check, columns_->constr->num_check))
                if (check.ccvalid)
                    add(Kind::Check, Hash().add(without_locations(check.ccbin)).add(check.ccnoinherit));
        for (const Oid index : pg::each_oid(RelationGetIndexList(table_)))
            pg::with_row(INDEXRELID, index, [&](HeapTuple row) { add_index(row); });
        add(Kind::AllArbiters, Hash().add(std::accumulate(arbiters_.begin(), arbiters_.end(), std::uint64_t{0})));
        return facts_;
    }

private:
    void add(Kind kind, Hash hash, Oid index = InvalidOid) {
        facts_.add({hash.add(kind).value(), RelationGetRelid(table_), index, kind, {}});
    }

    // The planner puts the expression of a virtual generated column into the plan. Other defaults are in the Query.
    void add_columns() {
        Hash leading;
        for (int index = 0; index < columns_->natts; ++index) {
            const FormData_pg_attribute &column = *TupleDescAttr(columns_, index);
            leading.add(column.atttypid).add(column.atttypmod).add(column.attcollation).add(column.attisdropped);
            if (column.attgenerated != '\0' && columns_->constr != nullptr)
                for (const AttrDefault &value : std::span(columns_->constr->defval, columns_->constr->num_defval))
                    if (value.adnum == column.attnum)
                        leading.add(column.attgenerated).add(without_locations(value.adbin));
            add(Kind::LeadingColumns, leading);
            if (pg::is_proven_not_null(columns_, index))
                add(Kind::NotNull, Hash().add(index));
        }
        add(Kind::AllColumns, leading);
    }

    // The operator classes name the access method.
    void add_index(HeapTuple row) {
        const auto &index = pg::form_of<FormData_pg_index>(row);
        const char *name = get_rel_name(index.indexrelid);
        if (pg::is_invalid_arbiter(index))
            arbiters_.add(rules::hash_of(index.indexrelid));
        if (!index.indisvalid || name == nullptr)
            return;
        Hash hash;
        hash.add(index.indnkeyatts).add(index.indisunique).add(index.indnullsnotdistinct).add(index.indimmediate);
        for (const AttrNumber column :
             {Anum_pg_index_indkey, Anum_pg_index_indcollation, Anum_pg_index_indclass, Anum_pg_index_indoption})
            hash.add(pg::column_bytes(INDEXRELID, row, column));
        for (const AttrNumber column : {Anum_pg_index_indexprs, Anum_pg_index_indpred})
            hash.add(without_locations(pg::column_bytes(INDEXRELID, row, column)));
        hash.add(index_contents_stamp(row));
        if (index.indisunique || index.indisexclusion) {
            // Indexes that are defined alike are numbered, so that no two of them are taken for the same one.
            const auto twins = std::ranges::count(arbiters_, hash.value());
            arbiters_.add(hash.value());
            add(index.indisunique ? Kind::UniqueIndex : Kind::ExclusionIndex, Hash(hash).add(twins), index.indexrelid);
        }
        add(Kind::NamedIndex, hash.add(name), index.indexrelid);
    }

    Relation table_;
    TupleDesc columns_;
    pg::Vector<Fact> facts_;
    pg::Vector<std::uint64_t> arbiters_; // the definitions of the indexes that can find a conflict
};

} // namespace

pg::Vector<Fact> facts_of(Oid table) {
    Relation opened = SearchSysCacheExists1(RELOID, ObjectIdGetDatum(table)) ? RelationIdGetRelation(table) : nullptr;
    if (opened == nullptr)
        return {};
    const pg::Vector<Fact> facts = Finder(opened).run();
    RelationClose(opened);
    return facts;
}

} // namespace plancache::validity
