// Telling which executions had the same values, by a hash. The values themselves are not kept.
#pragma once

#include "local/entry_link.h"

namespace plancache::history {

// The planner's hook is handing out a plan with this link.
void note_values(const statement::Identity &identity, local::Recording &recording);

// For the execution of that plan. A statement with parameters goes by those alone, as its generic plan has to.
std::uint32_t values_hash(const QueryDesc *query, const local::Recording &recording);

} // namespace plancache::history
