// The rows of one sample, from a table or from the partitions of one.
#pragma once

#include "pg/column_statistics.h"
#include "pg/row_sample.h"

namespace plancache::stats {

class SampledRows {
public:
    // All these tables are locked. `partitions` is empty for a table that has its own rows.
    SampledRows(Oid relation, std::span<const Oid> partitions, const pg::RowRequest &request);

    [[nodiscard]] int count() const { return count_; }
    [[nodiscard]] double population() const { return population_; }   // the rows that these stand for
    [[nodiscard]] double uncertainty() const { return uncertainty_; } // see pg::RowSample
    [[nodiscard]] BlockNumber pages() const { return pages_; }        // zero for a partitioned table

    // `column` is the table's own, which a partition may have in another place.
    [[nodiscard]] pg::Values values_of(const FormData_pg_attribute &column) const;

private:
    struct Part {
        Oid relation;
        std::span<HeapTuple> rows;
    };

    pg::RowSample read(Oid relation, const pg::RowRequest &request);
    void read_partitions(std::span<const Oid> partitions, const pg::RowRequest &request);

    pg::Vector<Part> parts_;
    int count_ = 0;
    double population_ = 0;
    double uncertainty_ = 0;
    BlockNumber pages_ = 0;
};

} // namespace plancache::stats
