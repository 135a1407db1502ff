#include "path/substitution.h"

#include "execution/kept_plans.h"
#include "path/plan_cache.h"
#include "pg/compat_planner.h"
#include "pg/errors.h"
#include "pg/node_image.h"
#include "pg/nodes.h"
#include "statement/pattern.h"
#include "statement/plan_shape.h"
#include "store/variants.h"

namespace plancache::path {
namespace {

bool may_look(const QueryDesc *query, const local::EntryLink *link) {
    return query->params != nullptr && settings.enabled && pg::can_attempt() &&
           validity::current_observation == nullptr && plan_cache_mode == PLAN_CACHE_MODE_AUTO &&
           (link->cursor_options & CURSOR_OPT_GENERIC_PLAN) == 0 &&
           link->transition_rows == statement::no_transition_rows;
}

// The Query that the generic plan was made from. Null if its entry is gone, or has other tables in each call.
[[gnu::cold, gnu::noinline]] Query *load_query(const QueryDesc *execution, local::EntryLink *link) {
    const std::optional<store::Listing> listing = store::find_entry(link->entry);
    const store::Payload *payload = listing ? store::read_payload(*listing, store::Section::Query) : nullptr;
    if (payload == nullptr || !payload->text(store::Section::Portable).empty())
        return nullptr;
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache generic statement");
    const auto *pattern = pg::from_image<Query>(payload->text(store::Section::Query));
    Query *query = pg::in_context(context, [&] { return pg::copy(pattern); });
    const PlannedStmt *generic = execution->plannedstmt;
    statement::move_locations(
        {query, execution->sourceText, 0, nullptr, nullptr, generic->stmt_location, generic->stmt_len},
        listing->description.text_location);
    MemoryContextSetParent(context, GetMemoryChunkContext(link));
    return link->generic_query = query;
}

std::optional<statement::Request> request_for(const QueryDesc *query, local::EntryLink *link,
                                              planner_hook_type planner) {
    Query *statement = link->generic_query != nullptr ? link->generic_query : load_query(query, link);
    if (statement == nullptr)
        return std::nullopt;
    const PlannedStmt *generic = query->plannedstmt;
    statement->queryId = generic->queryId;
    statement->stmt_location = generic->stmt_location;
    statement->stmt_len = generic->stmt_len;
    return statement::Request{statement, query->sourceText,      link->cursor_options, query->params,
                              planner,   generic->stmt_location, generic->stmt_len};
}

// The generic plan was made for average values. It does not suit those that the planner treats very differently.
bool is_needed(const PlannedStmt *variant, const PlannedStmt *generic) {
    const auto [low, high] = std::minmax(variant->planTree->total_cost, generic->planTree->total_cost);
    return high > 2 * low && statement::plan_outline(variant) != statement::plan_outline(generic);
}

} // namespace

[[gnu::cold, gnu::noinline]] MemoryContext substitute_variant(QueryDesc *query, local::EntryLink *link, int flags,
                                                              planner_hook_type planner) {
    // The server has chosen a cursor's options by what the generic plan can do.
    if (!may_look(query, link) || (flags & (EXEC_FLAG_REWIND | EXEC_FLAG_BACKWARD)) != 0)
        return nullptr;
    if (std::exchange(link->was_cancelled, false))
        examine_values(query, link, planner);
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache substitute");
    PlannedStmt *variant = pg::in_context(context, [&]() -> PlannedStmt * {
        std::optional<statement::Request> request = request_for(query, link, planner);
        if (!request)
            return nullptr;
        request->is_plain_explain = (flags & EXEC_FLAG_EXPLAIN_ONLY) != 0;
        return reuse_variant_if(*request, [&](const PlannedStmt *plan) { return is_needed(plan, query->plannedstmt); });
    });
    if (variant == nullptr) {
        link->executions_to_look = std::max(link->executions_to_look - 1, 0);
        MemoryContextDelete(context);
        return nullptr;
    }
    link->executions_to_look = execution::most_executions_to_look;
    pg::mark_as_custom(variant);
    query->plannedstmt = variant;
    return context;
}

[[gnu::cold, gnu::noinline]] void examine_values(const QueryDesc *query, local::EntryLink *link,
                                                 planner_hook_type planner) {
    if (!may_look(query, link))
        return;
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache examination");
    const auto work = [&] {
        const std::optional<statement::Request> request = request_for(query, link, planner);
        const PlannedStmt *variant = request ? prepare_variant(*request) : nullptr;
        if (variant != nullptr && is_needed(variant, query->plannedstmt))
            link->executions_to_look = execution::most_executions_to_look;
    };
    pg::in_context(context, [&] { pg::attempt(work); });
    MemoryContextDelete(context);
}

} // namespace plancache::path
