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

    // Only with Literals::All. What is in a list is not among `constants`, and is at the end of `parameters`.
    pg::Vector<ArrayExpr *> lists;
    std::size_t listed_parameters = 0;
    pg::Vector<Const *> assigned_words;       // NULL, TRUE and FALSE where they are only stored
    pg::Vector<Const *> structural_constants; // those that are part of the syntax, or of the plan's form

    int operators = 0;
    bool has_foreign_table = false;
    bool is_too_deep = false; // then the rest is incomplete
};

// Whether a literal is over the limit on their size.
bool is_too_large(const Const *constant);

// Which literals may become parameters: see all_literals.h and compared_literals.h.
enum class Literals : std::uint8_t { Compared, All };

// Literals::All computes the casts of assigned numbers in `query` (see literal_casts.h), and clears the strings that
// INSERT ... SELECT leaves unused.
void survey_query(Query *query, Survey &survey, Literals literals);

} // namespace plancache::statement
