// Hits, misses and time saved for each statement, whatever its values, options and plans.
//
// A hit adds only to its entry. The misses, and the hits of entries that are gone, are in a table of fixed size, in
// which the least called statement makes room.
#pragma once

#include "pg/callback.h"
#include "store/entry.h"

namespace plancache::store {

struct StatementTotals {
    std::uint64_t family;
    Origin origin; // of the call whose text it has
    std::int64_t misses;
    Savings savings;
    MissReason reason; // that of most misses, if one reason has the majority
    int votes;         // for that reason, less those against it
    FixedText<980> query;
};

void reserve_statement_totals();

// `text` is called only for a statement that has no record yet.
void add_miss(std::uint64_t family, MissReason reason, std::int64_t overhead_nanoseconds,
              pg::Callback<std::string_view()> text);

// For an entry that is being removed. Raises no error.
void keep_totals_of(const Entry &entry);

// Copies, without the hits of the entries that are still there.
pg::Vector<StatementTotals> read_statement_totals();

// Those of the entries too.
void reset_statement_totals();

} // namespace plancache::store
