#include "store/entry.h"

#include "rules/audits.h"
#include "rules/ticks.h"
#include "store/admission_state.h"

namespace plancache::store {

void ExecutionTotals::add(const ExecutionTotals &more) {
    if (more.nanoseconds > 0) {
        least_nanoseconds =
            nanoseconds == 0 ? more.least_nanoseconds : std::min(least_nanoseconds, more.least_nanoseconds);
        most_nanoseconds = std::max(most_nanoseconds, more.most_nanoseconds);
        last_nanoseconds = more.last_nanoseconds;
    }
    last_time = std::max(last_time, more.last_time);
    count += more.count;
    nanoseconds += more.nanoseconds;
    rows += more.rows;
    logical_reads += more.logical_reads;
    physical_reads += more.physical_reads;
}

void EntryRef::add(const Usage &usage) const {
    Entry *entry = get();
    if (entry == nullptr)
        return;

    SpinLockAcquire(&entry->usage_lock);
    const auto repaying = static_cast<int>(std::min<std::int64_t>(entry->repaying_uses, usage.reuses));
    entry->repaying_uses -= repaying;
    entry->uses += usage.reuses;
    entry->savings.add(usage.savings);
    entry->executions.add(usage.executions);
    RecentFigures *recent = usage.finished.nanoseconds > 0 ? entry->record.get() : nullptr;
    if (recent == nullptr)
        entry->unrecorded.add(usage.finished);
    if (entry->uses >= entry->next_audit) [[unlikely]] {
        entry->next_audit = rules::next_audit(entry->uses);
        entry->cleared_nanoseconds /= 2;
        AuditDue none = AuditDue::No;
        entry->audit_due.compare_exchange_strong(none, AuditDue::BySchedule);
    }
    SpinLockRelease(&entry->usage_lock);
    if (recent != nullptr) [[unlikely]] // the backend has yet to learn of the record
        recent->add(rules::Outcome::Finished, usage.finished);
    if (repaying > 0)
        add_debt(rules::debt::for_repaying_hits(repaying));

    const int original = entry->description.original_cost;
    const int current = entry->current_cost.load(std::memory_order_relaxed);
    if (usage.reuses > 0 && current != original)
        entry->current_cost.store(
            rules::cost_after_reuse(entry->description.type == ObjectType::Adhoc, current, original, usage.reuses),
            std::memory_order_relaxed);
}

EntryRef::Recording EntryRef::recording() const {
    Entry *entry = get();
    if (entry == nullptr)
        return {};
    SpinLockAcquire(&entry->usage_lock);
    const Recording recording{entry->record, entry->uses, entry->unrecorded};
    SpinLockRelease(&entry->usage_lock);
    return recording;
}

void EntryRef::set_record(RecordRef record) const {
    Entry *entry = get();
    if (entry == nullptr)
        return;
    SpinLockAcquire(&entry->usage_lock);
    entry->record = record;
    const rules::Figures earlier = std::exchange(entry->unrecorded, {});
    SpinLockRelease(&entry->usage_lock);
    if (RecentFigures *recent = record.get(); recent != nullptr && earlier.count > 0)
        recent->add(rules::Outcome::Finished, earlier);
}

bool EntryRef::claim() const {
    Entry *entry = get();
    if (entry == nullptr)
        return true;
    constexpr TimestampTz lapse = 10 * USECS_PER_SEC;
    const TimestampTz now = GetCurrentTimestamp();
    TimestampTz claimed = entry->claimed_at.load();
    return now - claimed > lapse && entry->claimed_at.compare_exchange_strong(claimed, now);
}

void EntryRef::note_planning(std::int64_t nanoseconds) const {
    if (Entry *entry = get(); entry != nullptr && nanoseconds < entry->planning_nanoseconds)
        entry->planning_nanoseconds = nanoseconds;
}

void EntryRef::request_audit() const {
    if (Entry *entry = get())
        entry->audit_due = AuditDue::OnSuspicion;
}

[[gnu::cold, gnu::noinline]] void EntryRef::note_slow_execution(std::int64_t nanoseconds,
                                                                const ExecutionTotals &own) const {
    Entry *entry = get();
    if (entry == nullptr)
        return;
    SpinLockAcquire(&entry->usage_lock);
    const std::int64_t others = std::max<std::int64_t>(entry->executions.count + own.count - 1, 1);
    const std::int64_t usual = (entry->executions.nanoseconds + own.nanoseconds) / others;
    if (rules::is_suspiciously_slow(nanoseconds, usual, entry->description.planning_nanoseconds,
                                    entry->cleared_nanoseconds)) {
        entry->cleared_nanoseconds = nanoseconds;
        entry->audit_due = AuditDue::OnSuspicion;
    }
    SpinLockRelease(&entry->usage_lock);
}

AuditDue EntryRef::claim_audit() const {
    Entry *entry = get();
    return entry != nullptr ? entry->audit_due.exchange(AuditDue::No) : AuditDue::No;
}

} // namespace plancache::store
