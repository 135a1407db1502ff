// The Query Store as the current role is shown it, for its views and for report().
#pragma once

#include "history/record_copies.h"

namespace plancache::api {

struct ShownPlan {
    history::RecordCopy record;
    bool is_visible;
    const char *query;   // readable in this database, or the text that says that it is hidden
    const char *forcing; // "manual", "automatic" or null
};

// In the order of their IDs.
std::span<const ShownPlan> shown_plans();

// Null if the plan has none, or is hidden.
const char *plan_text_of(const history::RecordCopy &record);

// Calls `visit` with the plans of each statement. The first has the best text that the role may see.
void each_statement(std::span<const ShownPlan> plans, pg::Callback<void(std::span<const ShownPlan>)> visit);

struct ShownRecommendation {
    const char *state;
    const char *reason;
    const char *script; // null if there is nothing to do
};
std::optional<ShownRecommendation> recommendation_of(const ShownPlan &regressed, std::span<const ShownPlan> plans);

} // namespace plancache::api
