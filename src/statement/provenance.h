// Where a statement and its values come from, which decides who may be shown them.
//
// A role does not know every value in the statements that run under its name. A trigger or a foreign key's check can
// read columns that the role cannot, and a routine can pass on anything that its owner or its caller knows.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

// Forced plans keep these on disk.
enum class Provenance : char {
    Client = 'c',    // the current role sent the statement and its values
    FixedText = 'f', // the text is a routine's or the server's own, but the values can be anything
    BuiltText = 'b', // the text was put together at run time, so its literals can be anything too
};

// Of the statement that is being planned.
Provenance current_provenance();

// The text of the statement that is being planned, as the views may keep it. If it was built at run time for a session
// that is not a superuser's, each literal becomes a further $n.
std::string_view without_private_literals(std::string_view text);

// The text with a further $n for each literal.
std::string_view without_literals(std::string_view text);

// The largest n of a $n in the text, or zero.
int last_parameter(std::string_view text);

} // namespace plancache::statement
