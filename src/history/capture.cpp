#include "history/capture.h"

#include "history/corrections.h"
#include "history/plan_text.h"
#include "history/record_copies.h"
#include "pg/errors.h"
#include "pg/node_image.h"
#include "pg/nodes.h"
#include "rules/sql_text.h"
#include "statement/plan_size.h"
#include "statement/sniffed_values.h"
#include "store/entries.h"

namespace plancache::history {
namespace {

using store::Section;

// One statement must not take much of the store.
std::string_view shortened(std::string_view text) {
    const auto most = static_cast<int>(std::min<std::size_t>(store_limit() / 32, 65536));
    return text.substr(0, pg_mbcliplen(text.data(), static_cast<int>(text.size()), most));
}

PlanHistory new_history(std::uint64_t family, std::uint64_t plan_key, Oid role) {
    const TimestampTz now = GetCurrentStatementStartTimestamp();
    return {.key = plan_key,
            .family = family,
            .first_seen = now,
            .last_seen = now,
            .database = MyDatabaseId,
            .role = role,
            .encoding = GetDatabaseEncoding()};
}

// Empty after a failure.
template <typename Work>
std::string_view try_to_make(const Work &work) {
    std::string_view made;
    pg::attempt([&] { made = work(); }, pg::Success::RollBack);
    return made;
}

// A plan for values can be put back for every call, and a generic one only where its literals are the same.
bool should_replace_plan(const PlanHistory &known, bool has_plan, const store::Description &description,
                         std::uint64_t dependencies) {
    if (!has_plan)
        return true;
    if (description.forced_as != 0 || description.corrects != 0)
        return false;
    if (known.has(PlanHistory::IsGeneric) != description.key.generic)
        return !description.key.generic;
    return description.compile_time > known.era_began && dependencies != known.dependencies;
}

class EntryCapture {
public:
    EntryCapture(const store::Description &description, const store::Payload &payload)
        : description_(description), payload_(payload),
          dependencies_(rules::hash_of(payload.text(Section::Dependencies))) {}

    RecordRef run() {
        std::optional<PlanHistory> known;
        bool has_plan = false;
        Records::read([&](const Records &records) {
            if (const Record *record = records.find(description_.plan_key)) {
                known = record->plan;
                has_plan = !record->pieces().stored_plan.empty();
            }
        });
        const bool can_be_forced =
            may_be_forced(description_, payload_) && description_.tables != 0 && payload_.size() < store_limit() / 4;
        if (!known || known->era_began == 0 ||
            (can_be_forced && should_replace_plan(*known, has_plan, description_, dependencies_)))
            describe(can_be_forced);

        RecordRef reference;
        Records::change([&](Records &records) { reference = put(records); });
        return reference;
    }

private:
    void describe(bool can_be_forced) {
        pieces_.query = shortened(payload_.text(Section::Text));
        // The tables of such a plan are not those of this call.
        if (payload_.text(Section::Portable).empty())
            pieces_.plan_text = shortened(try_to_make([&] {
                return explain_plan(pg::copy(pg::from_image<PlannedStmt>(payload_.text(Section::Plan))),
                                    payload_.text(Section::Text).data(), GetUserId(), EXPLAIN_FORMAT_TEXT,
                                    may_have_values(description_, payload_));
            }));
        if (can_be_forced)
            pieces_.stored_plan = try_to_make([&] {
                return compress(forced_bytes(description_, *statement::without_values(description_, payload_)));
            });
    }

    RecordRef put(Records &records) const {
        Record *record = records.find(description_.plan_key);
        const bool has_new_texts = !pieces_.query.empty();
        bool is_described = record == nullptr;
        if (record == nullptr && has_new_texts)
            record = records.add(new_history(description_.key.family, description_.plan_key, description_.origin.role),
                                 pieces_);
        else if (has_new_texts && (!pieces_.stored_plan.empty() || record->pieces().stored_plan.empty()))
            is_described = records.set_texts(record, with_old_plan_text(*record));
        if (record == nullptr)
            return {};

        PlanHistory &plan = record->plan;
        if (is_described) {
            plan.role = description_.origin.role;
            plan.tables = description_.tables;
            plan.dependencies = dependencies_;
            plan.flags = (plan.flags & PlanHistory::IsForcedHere) |
                         (description_.key.generic ? PlanHistory::IsGeneric : 0U) |
                         (description_.has_pinned_values ? PlanHistory::HasValues : 0U);
            if (record->is_recommended)
                list_corrections(records);
        }
        records.set_lineage(record, description_.lineage);
        record->is_forced = record->is_forced || description_.forced_as != 0;
        if (plan.era_began == 0 || (description_.compile_time > plan.era_began && description_.era != plan.era)) {
            plan.era = description_.era;
            plan.era_began = description_.compile_time;
            plan.evidence.count = 0;
        }
        return record->reference();
    }

    [[nodiscard]] Pieces with_old_plan_text(const Record &record) const {
        return {pieces_.query, pieces_.plan_text.empty() ? record.pieces().plan_text : pieces_.plan_text,
                pieces_.stored_plan};
    }

    const store::Description &description_;
    const store::Payload &payload_;
    std::uint64_t dependencies_;
    Pieces pieces_;
};

// The literals may be values, and the statement has not been identified here.
std::string_view running_text(const QueryDesc *query) {
    std::string_view text = query->sourceText != nullptr ? query->sourceText : "";
    const PlannedStmt *plan = query->plannedstmt;
    if (plan->stmt_location >= 0 && plan->stmt_location <= std::ssize(text))
        text = text.substr(plan->stmt_location, plan->stmt_len > 0 ? plan->stmt_len : std::string_view::npos);
    return statement::without_literals(rules::unwrap_statement(text, !standard_conforming_strings).text);
}

// Explaining uses up a copy of the plan, in which each partition has its own copy of a value.
bool is_small_enough_to_copy(const PlannedStmt *plan) {
    const statement::PlanSize size = statement::size_of(plan);
    return size.node_bytes + size.constant_bytes <= limits::plan_bytes;
}

template <typename Work>
RecordRef in_own_context(const Work &work) {
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache capture", 65536);
    const RecordRef reference = pg::in_context(context, work);
    MemoryContextDelete(context);
    return reference;
}

} // namespace

RecordRef capture_entry(const local::EntryLink &link) {
    return in_own_context([&] {
        const std::optional<store::Listing> listing = store::find_entry(link.entry);
        const store::Payload *payload = listing ? store::read_payload(*listing) : nullptr;
        return payload != nullptr ? EntryCapture(listing->description, *payload).run() : RecordRef{};
    });
}

RecordRef capture_plan(const QueryDesc *query, std::uint64_t family, std::uint64_t plan_key, bool may_explain) {
    RecordRef reference;
    bool is_described = false;
    Records::read([&](const Records &records) {
        if (Record *record = records.find(plan_key)) {
            reference = record->reference();
            is_described = !may_explain || !record->pieces().plan_text.empty();
        }
    });
    if (is_described)
        return reference;
    return in_own_context([&] {
        const std::string_view text = running_text(query);
        Pieces pieces{shortened(text)};
        if (may_explain && is_small_enough_to_copy(query->plannedstmt))
            pieces.plan_text = shortened(try_to_make([&] {
                return explain_plan(pg::copy(query->plannedstmt), text.data(), GetUserId(), EXPLAIN_FORMAT_TEXT, true);
            }));
        Records::change([&](Records &records) {
            Record *record = records.find(plan_key);
            if (record == nullptr)
                record = records.add(new_history(family, plan_key, GetUserId()), pieces);
            else if (const Pieces old = record->pieces(); old.plan_text.empty())
                records.set_texts(record, {old.query, pieces.plan_text, old.stored_plan});
            reference = record != nullptr ? record->reference() : RecordRef{};
        });
        return reference;
    });
}

bool is_known(const local::EntryLink &link) {
    const store::Entry *entry = link.entry.get();
    bool is_found = false;
    if (entry != nullptr)
        Records::read_if_free([&](const Records &records) {
            is_found = records.find(link.recording.plan_key) != nullptr;
            records.each_of_lineage(entry->description.lineage, [&](const Record *) { is_found = true; });
        });
    return is_found;
}

} // namespace plancache::history
