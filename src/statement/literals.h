// Which of a statement's literals can become parameters without changing its answer.
//
// The places are a list of what is known to be safe: the value in `column operator value`, IN lists, the values of
// INSERT and SET, and LIMIT. A value may lie under built-in functions and casts. Everything else stays a literal.
#pragma once

#include "pg/memory.h"

namespace plancache::statement {

struct Literal {
    Const *node;
    std::size_t offset; // in the statement's text
    std::size_t length;
    int type_length; // the node has a mask in its place at times
};

struct LiteralSearch {
    std::string_view text;
    std::ptrdiff_t text_location; // of `text`, as the Query's locations count
    bool keep_patterns;           // leave literals alone from which the planner derives index conditions
};

// In the order of the text, unless there are too many to use. A rule can make several of one token.
pg::Vector<Literal> find_literals(Query *query, const LiteralSearch &search);

} // namespace plancache::statement
