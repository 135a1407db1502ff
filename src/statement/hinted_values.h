// The values that OPTIMIZE FOR has a statement planned with.
#pragma once

#include "statement/identity.h"

namespace plancache::statement {

// An unknown value has no type. A hinted value that does not suit its parameter gets a WARNING, and is passed over.
ParamListInfo hinted_values(const Identity &identity);

} // namespace plancache::statement
