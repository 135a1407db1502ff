#include "stats/sampled_rows.h"

#include "stats/counters.h"
#include "stats/table_view.h"

namespace plancache::stats {

SampledRows::SampledRows(Oid relation, std::span<const Oid> partitions, const pg::RowRequest &request) {
    if (!partitions.empty()) {
        read_partitions(partitions, request);
        return;
    }
    const pg::RowSample sample = read(relation, request);
    population_ = sample.population;
    uncertainty_ = sample.uncertainty;
    pages_ = sample.pages;
}

pg::RowSample SampledRows::read(Oid relation, const pg::RowRequest &request) {
    Relation opened = relation_open(relation, NoLock);
    const pg::RowSample sample = pg::can_sample(opened) ? pg::sample_rows(opened, request) : pg::RowSample{};
    relation_close(opened, NoLock);
    parts_.add({relation, sample.rows.span()});
    count_ += static_cast<int>(sample.rows.size());
    return sample;
}

// Lays the partitions end to end by their row counts, and draws one page at each of evenly spaced points. So no more
// partitions are opened than pages are read, however many there are.
void SampledRows::read_partitions(std::span<const Oid> partitions, const pg::RowRequest &request) {
    const Changes changes = request.with_own_changes ? Changes::WithOwn : Changes::Committed;
    const auto sizes = pg::make_array<double>(partitions.size());
    for (std::size_t index = 0; index < partitions.size(); ++index) {
        if (const std::optional<TableView> table = TableView::of(partitions[index]))
            sizes[index] = static_cast<double>(table->progress(row_count, changes).rows);
        population_ += sizes[index];
    }
    if (population_ == 0)
        return;
    uncertainty_ = population_ / request.most_pages;

    double passed = 0;
    const auto points_within = [&](int points) { return static_cast<int>(std::lround(passed / population_ * points)); };
    for (std::size_t index = 0; index < partitions.size(); ++index) {
        const int pages_before = points_within(request.most_pages);
        passed += sizes[index];
        pg::RowRequest part = request;
        part.most_pages = points_within(request.most_pages) - pages_before;
        part.most_rows = part.most_pages * request.most_rows / request.most_pages;
        if (part.most_pages > 0)
            read(partitions[index], part);
    }
}

pg::Values SampledRows::values_of(const FormData_pg_attribute &column) const {
    pg::Vector<NullableDatum> values;
    values.reserve(count_);
    for (const Part &part : parts_) {
        const AttrNumber number =
            part.relation == column.attrelid ? column.attnum : get_attnum(part.relation, NameStr(column.attname));
        Relation opened = relation_open(part.relation, NoLock);
        for (HeapTuple row : part.rows) {
            NullableDatum value{};
            value.value = heap_getattr(row, number, RelationGetDescr(opened), &value.isnull);
            // The default of a column that was added later belongs to the relation cache.
            if (!value.isnull && number > static_cast<AttrNumber>(HeapTupleHeaderGetNatts(row->t_data)))
                value.value = datumCopy(value.value, column.attbyval, column.attlen);
            values.add(value);
        }
        relation_close(opened, NoLock);
    }
    return values.span();
}

} // namespace plancache::stats
