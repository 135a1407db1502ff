// What the names in a function's body can stand for.
//
// A body that is a string is parsed when it is inlined or run, so its meaning follows the search path and changes
// when an object is created or renamed. The body is not parsed here. Every word in it, those in its strings too, is
// looked up as every kind of object, which finds too much but never too little.
#pragma once

#include "pg/memory.h"

namespace plancache::validity {

struct ResolvedBody {
    std::uint64_t stamp = 0;
    pg::Vector<Oid> functions;
    pg::Vector<Oid> types;
    pg::Vector<Oid> schemas; // that qualify a name
    bool names_temporary_object = false;
    bool has_clock_literal = false; // such as 'now'
    bool reads_environment = false; // such as CURRENT_USER or current_setting()
};

ResolvedBody resolve_body(Oid function);

// Of the schemas that are searched for this role now. The temporary schema is left out, unless its place matters.
std::uint64_t search_path_hash(bool with_temporary);

// Whether the function's result comes from the clock, the connection or chance, and not from its arguments.
bool reads_environment(const FormData_pg_proc &function);

} // namespace plancache::validity
