#include "statement/new_tables.h"

namespace plancache::statement {
namespace {

struct NewTable {
    Oid relation;
    Oid routine;
};

// Only the latest are remembered. A plan on an older one is an ordinary plan on a temporary table.
std::array<NewTable, 256> tables;
std::size_t noted;

} // namespace

void note_new_table(Oid relation, Oid routine) {
    tables[noted++ % tables.size()] = {relation, routine};
}

void forget_new_tables() {
    noted = 0;
}

Oid creator_of(Oid relation) {
    for (const NewTable &table : std::span(tables.data(), std::min(noted, tables.size())))
        if (table.relation == relation)
            return table.routine;
    return InvalidOid;
}

} // namespace plancache::statement
