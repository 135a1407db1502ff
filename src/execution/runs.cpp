#include "execution/runs.h"

#include "pg/clocks.h"
#include "rules/audits.h"

namespace plancache::execution {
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

bool is_timed(const QueryDesc *query, const local::Ticket &ticket) {
    return ticket.is_watched || settings.track_timing == Timing::All ||
           (settings.track_timing == Timing::Top && is_top_level(query));
}

// An execution that touches fewer pages is not costly because of its plan. An examination takes as long as a few dozen
// reads, unless it has to plan.
constexpr std::int64_t many_reads = 64;
constexpr std::int64_t reads_between_examinations = 4096;

} // namespace

void count_start(local::Mark mark, int flags) {
    if ((flags & EXEC_FLAG_EXPLAIN_ONLY) != 0)
        return;
    if (local::Ticket *ticket = mark.ticket()) {
        if (mark.has(local::Mark::HasRun)) // otherwise the look-up has counted it
            ++ticket->usage.reuses;
        ++ticket->usage.executions.count;
        ticket->usage.executions.last_time = GetCurrentStatementStartTimestamp();
        local::note_use(ticket);
    }
    mark.set(local::Mark::HasRun);
}

Run::Run(const QueryDesc *query) {
    const std::optional<local::Mark> mark = local::Mark::of(query->plannedstmt);
    const local::Ticket *ticket = mark ? mark->ticket() : nullptr;
    if (ticket == nullptr)
        return;
    mark_ = mark;
    may_be_given_up_ = ticket->is_watched || ticket->statement_with_values != 0;
    started_ = is_timed(query, *ticket) ? pg::monotonic_nanoseconds() : 0;
    logical_reads_ = logical_reads();
    physical_reads_ = physical_reads();
}

[[gnu::noinline]] void Run::watch(pg::Callback<void()> run) const {
    PG_TRY();
    { run(); }
    PG_CATCH();
    {
        local::Ticket *ticket = mark_ && geterrcode() == ERRCODE_QUERY_CANCELED ? mark_->ticket() : nullptr;
        if (ticket != nullptr && ticket->is_watched) {
            ticket->entry.request_audit();
        } else if (ticket != nullptr && mark_->has(local::Mark::IsAdopted)) {
            ticket->was_cancelled = true;
            ticket->executions_to_look = std::max(ticket->executions_to_look, 1);
        }
        PG_RE_THROW();
    }
    PG_END_TRY();
}

void Run::finish(const QueryDesc *query, pg::Callback<void(local::Ticket *)> examine) const {
    if (!mark_)
        return;
    const local::Mark mark = *mark_;
    local::Ticket *ticket = mark.ticket();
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
    if (ticket->is_watched && nanoseconds > rules::slow_in_plannings * ticket->planning_nanoseconds &&
        !mark.has(local::Mark::IsFresh))
        ticket->entry.note_slow_execution(nanoseconds, ticket->usage.executions);
    ticket->usage.executions.add(run);
    local::note_use(ticket);

    if (reads >= many_reads && ticket->statement_with_values != 0 && mark.has(local::Mark::IsAdopted) &&
        (ticket->reads_until_examination -= reads) <= 0) {
        ticket->reads_until_examination = reads_between_examinations;
        examine(ticket);
    }
    if (is_top_level(query)) // before the client can ask another backend
        local::publish_usage();
}

} // namespace plancache::execution
