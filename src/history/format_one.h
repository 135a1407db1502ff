// Reading the forced plans of release 1.0.
//
// Such a plan has the statement's values as parameters, computes from them while it runs, and names the partitions of
// the first level that it was made for. It is given a recipe that does the same.
#pragma once

#include "store/entry.h"

namespace plancache::history {

// The payload in today's layout, but with the sections as they were. Null unless `bytes` have the old layout.
const store::Payload *read_format_one(std::string_view bytes);

// Makes an entry of today from what that returned. The plan's dependencies hold, and `values` are a call's.
const store::Payload *convert_format_one(store::Description &description, const store::Payload &old,
                                         ParamListInfo values);

} // namespace plancache::history
