// One walk over a Query, which hashes its shape and notes the parts that are treated specially.
#pragma once

#include "pg/memory.h"
#include "rules/hash.h"

namespace plancache::statement {

struct Survey {
    // Tells most different Queries of one text apart. It leaves out constants, and the OIDs of `relations`.
    rules::Hash shape;

    pg::Vector<Const *> constants;
    pg::Vector<Param *> parameters;
    pg::Vector<Oid *> relations; // every field that names one
    pg::Vector<RangeTblEntry *> transition_tables;
    pg::Vector<RangeTblEntry *> unwritten_relations; // see pg::has_unwritten_relation()
    int operators = 0;
    bool has_foreign_table = false;
    bool is_too_deep = false; // then the rest is incomplete
};

void survey_query(Query *query, Survey &survey);

} // namespace plancache::statement
