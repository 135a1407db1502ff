// What the names in a function's body can stand for, as release 1.0 found that out. The plans that it forced have such
// a stamp. No new plan does: a hit has the server's parser read the body again.
//
// A body that is a string is parsed when it is inlined or run, so its meaning follows the search path and changes
// when an object is created or renamed. The body is not parsed here. Every word in it, those in its strings too, is
// looked up as every kind of object, which finds too much but never too little.
#pragma once

#include "pg/server.h"

namespace plancache::validity {

std::uint64_t body_names_stamp(Oid function);

// Of the schemas that are searched for this role now. The temporary schema is left out, unless its place matters.
std::uint64_t search_path_hash(bool with_temporary);

} // namespace plancache::validity
