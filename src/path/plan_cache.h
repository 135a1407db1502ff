// The path of a statement through the cache, from the planner's hook to a plan.
#pragma once

#include "pg/callback.h"
#include "statement/request.h"

namespace plancache::path {

// `is_shared` is set if the result has nodes in common with a backend's copy, and so must not be scribbled on.
PlannedStmt *get_plan(const statement::Request &request, bool &is_shared);

// The variant for the request's values, to look at. It is compiled and stored if it is missing. Null if refused.
const PlannedStmt *prepare_variant(const statement::Request &request);

// The same to run, if it is stored and `is_wanted` says so. Otherwise null, and nothing is planned or counted.
PlannedStmt *reuse_variant_if(const statement::Request &request, pg::Callback<bool(const PlannedStmt *)> is_wanted);

} // namespace plancache::path
