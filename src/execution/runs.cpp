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

bool is_timed(const QueryDesc *query, const local::EntryLink &link) {
    return link.is_watched || settings.track_timing == Timing::All ||
           (settings.track_timing == Timing::Top && is_top_level(query));
}

// An execution that touches fewer pages is not costly because of its plan. An examination takes as long as a few dozen
// reads, unless it has to plan.
constexpr std::int64_t many_reads = 64;
constexpr std::int64_t reads_between_examinations = 4096;

} // namespace

void count_start(local::PlanLabel label, int flags) {
    if ((flags & EXEC_FLAG_EXPLAIN_ONLY) != 0)
        return;
    if (local::EntryLink *link = label.link()) {
        if (label.has(local::PlanLabel::HasRun)) // otherwise the look-up has counted it
            ++link->usage.reuses;
        ++link->usage.executions.count;
        link->usage.executions.last_time = GetCurrentStatementStartTimestamp();
        local::note_use(link);
    }
    label.set(local::PlanLabel::HasRun);
}

Run::Run(const QueryDesc *query) {
    const std::optional<local::PlanLabel> label = local::PlanLabel::of(query->plannedstmt);
    const local::EntryLink *link = label ? label->link() : nullptr;
    if (link == nullptr)
        return;
    label_ = label;
    is_timed_ = is_timed(query, *link);
}

void Run::begin(bool must_be_timed) {
    start_ = {is_timed_ || must_be_timed ? pg::monotonic_nanoseconds() : 0, logical_reads(), physical_reads(), 0};
}

Measurement Run::measure(const QueryDesc *query) const {
    return {start_.nanoseconds != 0 ? pg::monotonic_nanoseconds() - start_.nanoseconds : 0,
            logical_reads() - start_.logical_reads, physical_reads() - start_.physical_reads,
            static_cast<std::int64_t>(query->estate->es_processed)};
}

[[gnu::cold, gnu::noinline]] void Run::fail() const {
    local::EntryLink *link = label_ && geterrcode() == ERRCODE_QUERY_CANCELED ? label_->link() : nullptr;
    if (link != nullptr && link->is_watched) {
        link->entry.request_audit();
    } else if (link != nullptr && link->may_vary() && label_->has(local::PlanLabel::IsAdopted)) {
        link->was_cancelled = true;
        link->executions_to_look = std::max(link->executions_to_look, 1);
    }
}

void Run::finish(const QueryDesc *query, const Measurement &measured,
                 pg::Callback<void(local::EntryLink *)> examine) const {
    if (!label_)
        return;
    const local::PlanLabel label = *label_;
    local::EntryLink *link = label.link();
    if (link == nullptr)
        return;
    const std::int64_t nanoseconds = is_timed_ ? measured.nanoseconds : 0;
    const std::int64_t reads = measured.logical_reads;
    const store::ExecutionTotals run{.nanoseconds = nanoseconds,
                                     .last_nanoseconds = nanoseconds,
                                     .least_nanoseconds = nanoseconds,
                                     .most_nanoseconds = nanoseconds,
                                     .rows = measured.rows,
                                     .logical_reads = reads,
                                     .physical_reads = measured.physical_reads};
    if (link->is_watched && nanoseconds > rules::slow_in_plannings * link->planning_nanoseconds &&
        !label.has(local::PlanLabel::IsFresh))
        link->entry.note_slow_execution(nanoseconds, link->usage.executions);
    link->usage.executions.add(run);
    local::note_use(link);

    if (reads >= many_reads && link->statement_with_values != 0 && label.has(local::PlanLabel::IsAdopted) &&
        (link->reads_until_examination -= reads) <= 0) {
        link->reads_until_examination = reads_between_examinations;
        examine(link);
    }
    if (is_top_level(query)) // before the client can ask another backend
        local::publish_usage();
}

} // namespace plancache::execution
