// The values that a plan was compiled for, as its entry keeps them for plancache.query_plan().
//
// Section::Values holds their node text, which ends at a NUL, and after that one byte for their provenance. Plans that
// release 1.0 forced lack that byte, and their values count as sent by nobody.
#pragma once

#include "statement/identity.h"
#include "statement/provenance.h"
#include "store/payload.h"

namespace plancache::statement {

// Section::Values for the statement that is being planned. `nodes` is the text of a list of constants, or empty.
std::string_view with_provenance(std::string_view nodes, const Identity &identity);

Provenance provenance_of(const store::Description &description, const store::Payload &payload);

// A copy of the payload that has their provenance, but not the values.
const store::Payload *without_values(const store::Description &description, const store::Payload &payload);

// Null if the plan was compiled without values. One that was not kept has no type.
ParamListInfo sniffed_values(const store::Payload &payload);

} // namespace plancache::statement
