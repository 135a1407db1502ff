// One statement's plans over time, as a picture inside report().
#pragma once

#include "api/html.h"
#include "api/query_store.h"

namespace plancache::api {

// That of the plan at this place among its statement's.
const char *plan_colour(std::size_t place);

// Each hour of each plan is a bar from its first execution to its last, at the height of its average duration.
void draw_plans(Html &html, std::span<const ShownPlan> plans);

} // namespace plancache::api
