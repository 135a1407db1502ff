// A call of the planner.
#pragma once

#include "pg/compat_planner.h"

namespace plancache::statement {

struct Request {
    Query *query;
    const char *source;
    int cursor_options;
    ParamListInfo parameters;
    planner_hook_type planner; // the next hook, or the standard planner

    // Of the statement in `source`, as in a Query.
    int location;
    int length;

    bool is_plain_explain = false; // the plan will not run, so the cache is only looked at
    bool is_audit = false;         // the planner runs for a hit

    ExplainState *explain = nullptr; // what PostgreSQL 19 passes to the planner under EXPLAIN

    // Runs the planner on the statement as it came, or on another form of it.
    [[nodiscard]] PlannedStmt *plan() const { return plan(query, parameters); }
    [[nodiscard]] PlannedStmt *plan(Query *form, ParamListInfo values) const {
        return pg::call_planner(planner, form, source, cursor_options, values, explain);
    }

    // A rule's action has no text, and is not told which statement of the source it stems from.
    [[nodiscard]] bool has_text() const { return source != nullptr && query->querySource == QSRC_ORIGINAL; }
    [[nodiscard]] std::string_view text() const; // with the comments before the statement
};

} // namespace plancache::statement
