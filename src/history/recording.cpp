#include "history/recording.h"

#include "history/call_values.h"
#include "history/capture.h"
#include "history/tuning.h"
#include "history/unstored_plans.h"
#include "pg/clocks.h"
#include "pg/compat_stats.h"
#include "pg/errors.h"
#include "store/admission_state.h"

namespace plancache::history {
namespace {

using execution::Measurement;
using local::EntryLink;
using rules::Figures;
using rules::Outcome;
namespace policy = rules::recording;

struct Unfinished {
    const QueryDesc *query;
    Measurement measured;
} unfinished;

Figures figures_of(const Measurement &measured, bool is_counted) {
    const auto nanoseconds = static_cast<double>(measured.nanoseconds);
    return {is_counted ? 1 : 0, measured.nanoseconds, nanoseconds * nanoseconds, measured.logical_reads, measured.rows};
}

bool may_describe() {
    return pg::can_attempt() && validity::current_observation == nullptr && ActiveSnapshotSet();
}

bool is_costly(const Figures &figures) {
    return figures.nanoseconds >= policy::costly_nanoseconds;
}

// A capture that the plan has not yet paid for is left out while too many others have not.
template <typename Capture>
RecordRef capture_if_admitted(Figures unrecorded, const Capture &capture) {
    if (is_costly(unrecorded))
        return capture();
    const int rank = policy::rank_of(unrecorded.count);
    if (!store::may_try(rules::Work::Recording, rank))
        return {};
    const std::int64_t start = pg::monotonic_nanoseconds();
    const RecordRef record = capture();
    store::note_failure(rules::Work::Recording, rank, pg::monotonic_nanoseconds() - start);
    return record;
}

// The last page of a table may hold a single row.
void measure_tables(const QueryDesc *query, rules::Evidence &evidence) {
    decltype(evidence.table_pages) pages{};
    for (Relation table : std::span(query->estate->es_relations, query->estate->es_range_table_size)) {
        if (table == nullptr || !RELKIND_HAS_TABLE_AM(table->rd_rel->relkind))
            continue;
        float &most = pages[rules::hash_of(RelationGetRelid(table)) % pages.size()];
        most = std::max(most, static_cast<float>(RelationGetNumberOfBlocks(table)) - 1 + rules::least_table_pages);
    }
    evidence.table_pages = pages;
}

void adopt_record(EntryLink &link, RecordRef reference) {
    link.recording.record = reference;
    if (const Record *record = record_of(reference))
        link.recording.observes_next =
            link.recording.observes_next && record->plan.evidence.count < rules::first_observations;
}

// Describing a plan can run a user's function, which can come back here and release the link. `latest` is an execution
// that has not been added up yet.
[[gnu::cold, gnu::noinline]] void find_record(const QueryDesc *query, EntryLink &link, const Figures &latest) {
    const store::EntryRef::Recording shared = link.entry.recording();
    if (shared.record.get() != nullptr)
        return adopt_record(link, shared.record);
    if (shared.uses == 0 || !may_describe())
        return;
    Figures unrecorded = shared.unrecorded;
    unrecorded.add(link.usage.finished);
    unrecorded.add(latest);
    // The first execution of a stored plan is usually its statement's second.
    if (!is_costly(unrecorded) && shared.uses + link.usage.reuses + 1 < policy::executions_to_recur && !is_known(link))
        return;
    ++link.references;
    pg::with_cleanup(
        [&] {
            const RecordRef reference = capture_if_admitted(unrecorded, [&] { return capture_entry(link); });
            Record *record = record_of(reference);
            if (record != nullptr || is_costly(unrecorded))
                link.entry.set_record(reference);
            if (record != nullptr && record->plan.evidence.count == 0)
                measure_tables(query, record->plan.evidence);
            adopt_record(link, reference);
        },
        [&] { local::release_later(&link); });
}

[[gnu::noinline]] void record_unstored(const QueryDesc *query, const Figures &figures) {
    UnstoredPlan *plan = find_unstored(query->plannedstmt);
    if (plan == nullptr)
        return;
    plan->unrecorded.add(figures);
    if (const std::int64_t count = plan->unrecorded.count; plan->record.get() == nullptr) {
        const bool has_paid = is_costly(plan->unrecorded);
        if ((!has_paid && count < policy::executions_to_recur) || !may_describe())
            return;
        const RecordRef record = capture_if_admitted(plan->unrecorded, [&] {
            return capture_plan(query, plan->family, key_for_record(*plan, query->plannedstmt), true);
        });
        if (plan = find_unstored(query->plannedstmt); plan == nullptr)
            return;
        plan->record = record;
        if (record.get() == nullptr && has_paid) // it is not tried again at once
            plan->unrecorded = {};
    }
    if (store::RecentFigures *recent = plan->record.get())
        recent->add(Outcome::Finished, std::exchange(plan->unrecorded, {}));
}

void record_finished(const QueryDesc *query, EntryLink *link, const Figures &figures) {
    if (link == nullptr || link->recording.plan_key == 0)
        return record_unstored(query, figures);
    link->usage.finished.add(figures);
    local::note_use(link);
}

// A cancelled execution is costly whatever it took. One that fails does not open a record unless it is.
[[gnu::cold, gnu::noinline]] Outcome record_failure(const QueryDesc *query, EntryLink *link, const Figures &figures) {
    const Outcome outcome = geterrcode() == ERRCODE_QUERY_CANCELED ? Outcome::Cancelled : Outcome::Failed;
    const bool is_stored = link != nullptr && link->recording.plan_key != 0;
    const UnstoredPlan *unstored = is_stored ? nullptr : find_unstored(query->plannedstmt);
    if (!is_stored && unstored == nullptr)
        return outcome;
    RecordRef record = is_stored ? link->recording.record : unstored->record;
    // A cancel is raised where no lock of any kind is held and memory can be had.
    if (record.get() == nullptr && outcome == Outcome::Cancelled)
        record = is_stored ? capture_plan(query, link->recording.family, link->recording.plan_key, false)
                           : capture_plan(query, unstored->family, unstored->key, false);
    if (store::RecentFigures *recent = record.get())
        recent->add(outcome, figures);
    return outcome;
}

bool may_have_triggers(const QueryDesc *query) {
    for (const List *targets :
         {query->estate->es_opened_result_relations, query->estate->es_tuple_routing_result_relations})
        for (const auto *target : pg::each<ResultRelInfo>(targets))
            if (target->ri_TrigDesc != nullptr)
                return true;
    return false;
}

// What a statement that takes no row locks has waited for is its own doing, unless it was waiting for another lock.
bool has_used_its_time(const QueryDesc *query) {
    const PlannedStmt *plan = query->plannedstmt;
    return plan->commandType == CMD_SELECT && plan->rowMarks == NIL && !plan->hasModifyingCTE &&
           MyProc->waitStatus != PROC_WAIT_STATUS_ERROR;
}

} // namespace

void note_plan(const statement::Request &request, const statement::Identity &identity, PlannedStmt *plan) {
    if (!settings.query_store || request.is_plain_explain)
        return;
    const std::optional<local::PlanLabel> label = local::PlanLabel::of(plan);
    EntryLink *link = label ? label->link() : nullptr;
    if (link == nullptr || link->recording.plan_key == 0)
        return tag_unstored(plan, identity.key.family);
    link->recording.declines_correction = identity.hints != nullptr && identity.hints->no_correction;
    if (link->recording.observes_next || link->may_vary() || identity.key.generic)
        note_values(identity, link->recording);
}

Recorder::Recorder(const QueryDesc *query, const execution::Run &run) : query_(query), run_(run) {
    if (!settings.query_store)
        return;
    EntryLink *link = run.link();
    is_first_run_ = !query->already_executed;
    if (link == nullptr || link->recording.plan_key == 0) {
        is_active_ = find_unstored(query->plannedstmt) != nullptr;
        return;
    }
    is_active_ = true;
    if (link->recording.record.get() == nullptr)
        find_record(query, *link, {});
    if (is_first_run_ && (link->recording.observes_next || link->may_vary()))
        begin_observation(*link);
}

// Where the values can change the plan, a few of each are observed for as long as there is room for them.
[[gnu::noinline]] void Recorder::begin_observation(const EntryLink &link) {
    const Record *record = record_of(link.recording.record);
    if (record == nullptr || settings.automatic_tuning == Tuning::Off)
        return;
    values_ = values_hash(query_, link.recording);
    is_observed_ = link.recording.observes_next || record->plan.evidence.has_room_for(values_);
    if (!is_observed_)
        return;
    load_counter_.start(query_);
    processor_nanoseconds_ = pg::processor_nanoseconds();
}

void Recorder::end_observation() {
    processor_nanoseconds_ = pg::processor_nanoseconds() - processor_nanoseconds_;
    load_ = load_counter_.stop(query_);
}

[[gnu::cold, gnu::noinline]] void Recorder::observe(EntryLink &link, const Measurement &measured, Outcome outcome) {
    local::Recording &recording = link.recording;
    Record *record = record_of(recording.record);
    if (record == nullptr || settings.automatic_tuning == Tuning::Off)
        return;
    const bool is_cancelled = outcome == Outcome::Cancelled;
    const std::int64_t nanoseconds =
        is_cancelled && has_used_its_time(query_) ? measured.nanoseconds : processor_nanoseconds_;
    const rules::Observation observation{
        values_ != 0 ? values_ : rules::unknown_values, static_cast<float>(measured.logical_reads),
        static_cast<float>(nanoseconds) / 1000, static_cast<float>(load_), static_cast<float>(measured.physical_reads)};
    rules::Evidence &evidence = record->plan.evidence;
    if (is_cancelled) {
        evidence.add_cancelled(observation);
    } else {
        if (evidence.count % rules::first_observations == 0)
            measure_tables(query_, evidence);
        evidence.add_finished(observation);
    }
    recording.observes_next = is_cancelled || evidence.count < rules::first_observations;
    recording.executions_unobserved = 0;
    recording.nanoseconds_unobserved = 0;
    if (record->has_rivals && !recording.is_forced && recording.corrects >= 0)
        judge_plan(recording.record, settings.automatic_tuning == Tuning::On && !recording.declines_correction);
}

void Recorder::finish(const Measurement &measured) {
    if (is_observed_)
        end_observation();
    const Figures figures = figures_of(measured, is_first_run_);
    EntryLink *link = run_.link();
    if (link != nullptr && link->recording.plan_key != 0) {
        local::Recording &recording = link->recording;
        recording.nanoseconds_unobserved += measured.nanoseconds;
        if (is_observed_)
            observe(*link, measured, Outcome::Finished);
        else if (rules::is_due_for_observation(++recording.executions_unobserved, recording.nanoseconds_unobserved))
            recording.observes_next = true;
        if (is_costly(figures) && recording.record.get() == nullptr)
            find_record(query_, *link, figures);
    }
    if (query_->operation != CMD_SELECT && may_have_triggers(query_))
        unfinished = {query_, measured};
    else
        record_finished(query_, link, figures);
}

void Recorder::fail(const Measurement &measured) {
    if (is_observed_)
        end_observation();
    EntryLink *link = run_.link();
    if (record_failure(query_, link, figures_of(measured, true)) == Outcome::Cancelled && link != nullptr)
        observe(*link, measured, Outcome::Cancelled);
}

bool awaits_triggers(const QueryDesc *query) {
    return unfinished.query == query;
}

[[gnu::noinline]] void record_with_triggers(const QueryDesc *query, pg::Callback<void()> finish) {
    const Measurement before = std::exchange(unfinished, {}).measured;
    execution::Run run(query);
    run.begin(true);
    const auto figures = [&] {
        const Measurement triggers = run.measure(query);
        return figures_of(
            {before.nanoseconds + triggers.nanoseconds, before.logical_reads + triggers.logical_reads, 0, before.rows},
            true);
    };
    pg::on_error(finish, [&] { record_failure(query, run.link(), figures()); });
    record_finished(query, run.link(), figures());
}

} // namespace plancache::history
