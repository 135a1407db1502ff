// Reading a few of a table's rows, spread over its pages.
#pragma once

#include "pg/memory.h"

namespace plancache::pg {

struct RowRequest {
    int most_pages;
    int most_rows;
    bool with_own_changes;       // otherwise the table is read as other transactions see it
    std::int64_t deadline;       // monotonic time after which, on a slow disk, fewer pages have to do
    std::int64_t last_rows = -1; // if not negative, only the table's end is read: enough pages for so many rows
};

struct RowSample {
    pg::Vector<HeapTuple> rows; // in the table's order
    double population = 0;      // the estimated rows in the part of the table that was sampled
    double uncertainty = 0;     // the rows that could hide between two pages that were read; zero if all were
    BlockNumber pages = 0;      // of the whole table
};

// Whether the relation stores its rows in a way that sample_rows() can read.
bool can_sample(Relation relation);

// The caller holds a lock on the table. This takes no snapshot and no predicate lock, and dirties no page, not even for
// a hint bit. The same table always gives the same sample.
RowSample sample_rows(Relation relation, const RowRequest &request);

} // namespace plancache::pg
