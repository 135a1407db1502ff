#include "cache/execution.h"

#include "cache/kept_plans.h"
#include "cache/plan_cache.h"
#include "cache/search.h"
#include "pg/errors.h"
#include "pg/nodes.h"
#include "statement/plan_shape.h"
#include "store/entries.h"

namespace plancache::cache {
namespace {

std::int64_t physical_reads() {
    return pgBufferUsage.shared_blks_read + pgBufferUsage.local_blks_read;
}

std::int64_t logical_reads() {
    return pgBufferUsage.shared_blks_hit + pgBufferUsage.local_blks_hit + physical_reads();
}

bool is_top_level(const QueryDesc *query) {
    const CommandDest destination = query->dest->mydest;
    return destination != DestSPI && destination != DestSQLFunction &&
           (destination != DestNone || error_context_stack == nullptr);
}

bool is_timed(const QueryDesc *query, const Ticket &ticket) {
    return ticket.has_backstop || settings.track_timing == Timing::All ||
           (settings.track_timing == Timing::Top && is_top_level(query));
}

// Whether the values are of a class that this backend has not examined before.
bool is_new_class(LocalStatement *statement, ParamListInfo parameters) {
    statement::Survey survey;
    statement::survey_query(statement->pattern, survey);
    ParamListInfo values = statement::bound_values(parameters, survey);
    validity::Verdict verdict;
    const std::optional<statement::Variant> variant =
        values != nullptr ? classify(statement, values, verdict) : std::nullopt;
    if (!variant || statement->examined_variants.size() >= limits::variants ||
        statement->examined_variants.contains(variant->hash()))
        return false;
    pg::in_context(statement->context, [&] { statement->examined_variants.add(variant->hash()); });
    return true;
}

// The server settles on a generic plan after five executions, which may all have had common values. Returns whether
// these values want another plan than those did.
bool examine_values(const QueryDesc *query, std::uint64_t hash, int cursor_options, planner_hook_type planner) {
    LocalStatement *statement = find_local_statement(hash);
    if (statement == nullptr || !statement->portable_objects.empty() || statement->probes == NIL ||
        (statement->classifier != nullptr && !statement->classifier->reads_relations()))
        return false;
    pg::attempt([&] {
        if (!is_new_class(statement, query->params))
            return;
        Query *copy = pg::copy(statement->pattern);
        copy->queryId = query->plannedstmt->queryId;
        const PlannedStmt *generic = query->plannedstmt;
        const PlannedStmt *variant = prepare_variant({copy, query->sourceText, cursor_options, query->params, planner,
                                                      generic->stmt_location, generic->stmt_len});
        const bool was_underestimated = variant != nullptr &&
                                        statement::plan_outline(variant) != statement::plan_outline(generic) &&
                                        variant->planTree->total_cost > 2 * generic->planTree->total_cost;
        statement->is_skewed = was_underestimated || store::variants_differ(hash);
    });
    return statement->is_skewed;
}

[[gnu::cold, gnu::noinline]] void reconsider_generic_plan(const QueryDesc *query, Mark mark, std::int64_t reads,
                                                          planner_hook_type planner) {
    Ticket *ticket = mark.ticket();
    // An examination takes as long as a few dozen reads.
    constexpr std::int64_t reads_between_examinations = 4096;
    if (query->params == nullptr || !mark.has(Mark::IsAdopted) || (ticket->reads_until_examination -= reads) > 0)
        return;
    ticket->reads_until_examination = reads_between_examinations;
    if (!settings.enabled || !pg::can_attempt() || validity::current_observation != nullptr ||
        plan_cache_mode != PLAN_CACHE_MODE_AUTO || ticket->transition_rows != statement::no_transition_rows)
        return;
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache examination");
    if (pg::in_context(context, [&] {
            return examine_values(query, ticket->statement_with_values, ticket->cursor_options, planner);
        }))
        drop_kept_plan(mark.serial());
    MemoryContextDelete(context);
}

} // namespace

void note_start(const QueryDesc *query, Mark mark, int flags) {
    if (mark.has(Mark::MayBeKept))
        govern_start(query->plannedstmt, mark);
    if ((flags & EXEC_FLAG_EXPLAIN_ONLY) != 0)
        return;
    if (Ticket *ticket = mark.ticket()) {
        if (mark.has(Mark::HasRun)) // otherwise the look-up has counted it
            ++ticket->usage.reuses;
        ++ticket->usage.executions.count;
        ticket->usage.executions.last_time = GetCurrentStatementStartTimestamp();
        note_use(ticket);
    }
    mark.set(Mark::HasRun);
}

Run::Run(const QueryDesc *query) {
    const std::optional<Mark> mark = Mark::of(query->plannedstmt);
    const Ticket *ticket = mark ? mark->ticket() : nullptr;
    if (ticket == nullptr)
        return;
    mark_ = mark;
    backstop_start_ = ticket->backstop.start();
    started_ = is_timed(query, *ticket) ? pg::monotonic_nanoseconds() : 0;
    logical_reads_ = logical_reads();
    physical_reads_ = physical_reads();
}

void Run::finish(const QueryDesc *query, planner_hook_type planner) const {
    if (!mark_)
        return;
    const Mark mark = *mark_;
    Ticket *ticket = mark.ticket();
    if (ticket == nullptr)
        return;
    const std::int64_t nanoseconds = started_ != 0 ? pg::monotonic_nanoseconds() - started_ : 0;
    const std::int64_t reads = logical_reads() - logical_reads_;
    const store::ExecutionTotals run{.nanoseconds = nanoseconds,
                                     .last_nanoseconds = nanoseconds,
                                     .least_nanoseconds = nanoseconds,
                                     .most_nanoseconds = nanoseconds,
                                     .rows = static_cast<std::int64_t>(query->estate->es_processed),
                                     .logical_reads = reads,
                                     .physical_reads = physical_reads() - physical_reads_};
    ticket->usage.executions.add(run);
    note_use(ticket);

    if (ticket->has_backstop && !mark.has(Mark::IsFresh) &&
        ticket->backstop.trips(backstop_start_, run, ticket->planning_nanoseconds))
        suspend(ticket->entry);

    if (reads >= many_reads && ticket->statement_with_values != 0)
        reconsider_generic_plan(query, mark, reads, planner);
    if (is_top_level(query)) // before the client can ask another backend
        publish_usage();
}

} // namespace plancache::cache
