// Taking the samples of one table.
#pragma once

#include "rules/sampling.h"
#include "stats/sample.h"

namespace plancache::stats {

struct Want {
    AttrNumber number;
    bool only_new_values; // the statistics are not old, but a value that the statement asks for may be new to them
};

struct SampleOrder {
    Oid relation;
    std::span<const Oid> partitions; // all leaves of a partitioned table
    pg::Vector<Want> columns;
};

struct SampleTerms {
    rules::SampleSize size;
    std::int64_t deadline; // monotonic time after which no further column is begun
    bool is_for_explain;
};

// The statement holds locks on the table and its partitions. Returns whether the planner would now see something new.
// A failure goes to the server log, and only a cancel or a timeout of the statement is raised.
bool take_samples(const SampleOrder &order, const SampleTerms &terms);

// The name under which sampling of a table is paused.
std::uint64_t pause_name_of(Oid relation);

} // namespace plancache::stats
