// A table's definition taken apart, so that a forced plan can be asked only for what it needs.
//
// Adding a column, a constraint, an index or a trigger, changing an option and rebuilding an index leave all earlier
// facts true, except for the two `All` kinds. The Query Store and forced plans keep the hashes on disk.
#pragma once

#include "pg/memory.h"

namespace plancache::validity {

struct Fact {
    enum class Kind : std::uint8_t {
        Definition,     // what kind of relation it is
        LeadingColumns, // there is one for each column, about those up to that one
        AllColumns,
        NotNull,
        Check,
        NamedIndex,     // a valid one
        UniqueIndex,    // the same, whatever its name is
        ExclusionIndex, // likewise
        AllArbiters,    // the indexes of those two kinds
    };

    std::uint64_t hash;
    Oid relation;
    Oid index; // if it is about one
    Kind kind;
    std::array<std::uint8_t, 7> unused;
};

// The caller holds a lock on the table. Empty if that is gone.
pg::Vector<Fact> facts_of(Oid table);

} // namespace plancache::validity
