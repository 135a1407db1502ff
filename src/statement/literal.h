// A piece of a statement that becomes a parameter, so that calls which differ in it share a plan.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

struct Literal {
    enum class Kind : std::uint8_t {
        Constant,  // `node` is a Const
        List,      // an ArrayExpr of values, such as an IN list, which becomes one array whatever its length is
        Parameter, // a bound Param, which is numbered anew because those in lists have lost their numbers
    };

    Node *node;
    std::size_t offset; // in the statement's text
    std::size_t length;
    Kind kind = Kind::Constant;

    // What the node has while it is masked: see pattern.cpp.
    bool is_null = false;
    int saved_number = 0;
    List *saved_elements = NIL;
};

// A statement's text, with its location as a Query's nodes count.
struct LocatedText {
    std::string_view text;
    std::ptrdiff_t location;

    // The text from a node's location on. Empty for a node that a view, a policy or a default brought in.
    [[nodiscard]] std::string_view from(int node_location) const {
        const std::ptrdiff_t offset = node_location - location;
        return node_location >= 0 && offset >= 0 && offset < std::ssize(text) ? text.substr(offset) : "";
    }
};

// The planner simplifies by booleans, and reads OIDs for its dependencies.
bool may_be_parameter(Oid type);

// Sorts by offset, and keeps the order of those that a rule has made of one token.
void sort_literals(std::span<Literal> literals);

} // namespace plancache::statement
