#include "hooks/explain.h"

#include "local/entry_link.h"
#include "path/report.h"
#include "pg/compat.h"
#include "pg/nodes.h"

namespace plancache::hooks {
namespace {

// EXPLAIN has no hook for a further property on every version, so the finished output is amended. In text it is a
// row for each line, and in the other formats one row.
struct Amender {
    DestReceiver receiver;
    DestReceiver *destination;
    std::string_view format;
    TupleDesc columns;
    const char *verdict;
    Amender *outer;
};

Amender *current;

const char *describe_outcome(const QueryDesc *query) {
    const path::Outcome &outcome = path::last_outcome;
    if (outcome.is_set && outcome.is_hit)
        return psprintf("hit (plan_handle " INT64_FORMAT ")", static_cast<int64>(outcome.handle));
    if (outcome.is_set)
        return psprintf("miss (%s)", outcome.why_not);
    if (local::PlanLabel::of(query->plannedstmt))
        return "hit (generic plan kept by this backend)";
    return settings.enabled ? "miss (not used for this statement)" : "miss (plancache.enabled is off)";
}

// Null if there is nothing to say.
const char *describe(const QueryDesc *query) {
    const std::optional<local::PlanLabel> label = local::PlanLabel::of(query->plannedstmt);
    const local::EntryLink *link = label ? label->link() : nullptr;
    if (link != nullptr && link->recording.corrects > 0)
        return psprintf("%s, automatic correction of plan_id " INT64_FORMAT, describe_outcome(query),
                        static_cast<int64>(link->recording.corrects));
    return settings.explain ? describe_outcome(query) : nullptr;
}

bool send(const Amender &amender, const char *text) {
    TupleTableSlot *slot = MakeSingleTupleTableSlot(amender.columns, &TTSOpsVirtual);
    slot->tts_values[0] = CStringGetTextDatum(text);
    slot->tts_isnull[0] = false;
    const bool is_wanted = amender.destination->receiveSlot(ExecStoreVirtualTuple(slot), amender.destination);
    ExecDropSingleTupleTableSlot(slot);
    return is_wanted;
}

const char *insert_before_last(std::string_view output, std::string_view end, const char *addition) {
    const std::size_t at = output.rfind(end);
    return at == std::string_view::npos
               ? output.data()
               : psprintf("%.*s%s%s", static_cast<int>(at), output.data(), addition, output.data() + at);
}

// A verdict has no character that needs escaping.
bool receive(TupleTableSlot *slot, DestReceiver *self) {
    const Amender &amender = *pg::as<Amender>(self);
    if (amender.format == "text" || amender.verdict == nullptr)
        return amender.destination->receiveSlot(slot, amender.destination);
    bool is_null = false;
    const char *output = TextDatumGetCString(slot_getattr(slot, 1, &is_null));
    if (amender.format == "json")
        return send(amender,
                    insert_before_last(output, "\n  }", psprintf(",\n    \"Plan Cache\": \"%s\"", amender.verdict)));
    if (amender.format == "xml")
        return send(amender, insert_before_last(output, "  </Query>",
                                                psprintf("    <Plan-Cache>%s</Plan-Cache>\n", amender.verdict)));
    return send(amender, psprintf("%s\n  Plan Cache: \"%s\"", output, amender.verdict));
}

void start_output(DestReceiver *self, int operation, TupleDesc columns) {
    Amender &amender = *pg::as<Amender>(self);
    amender.columns = columns;
    amender.destination->rStartup(amender.destination, operation, columns);
}

void end_output(DestReceiver *self) {
    const Amender &amender = *pg::as<Amender>(self);
    if (amender.format == "text" && amender.verdict != nullptr)
        send(amender, psprintf("Plan Cache: %s", amender.verdict));
    amender.destination->rShutdown(amender.destination);
}

} // namespace

[[gnu::cold, gnu::noinline]] DestReceiver *begin_explain(DestReceiver *destination, const ExplainStmt *statement) {
    std::string_view format = "text";
    for (auto *option : pg::each<DefElem>(statement->options))
        if (strcmp(option->defname, "format") == 0)
            format = defGetString(option);
    const DestReceiver receiver{receive, start_output, end_output, [](DestReceiver *) {}, destination->mydest};
    current = pg::make<Amender>(receiver, destination, format, nullptr, nullptr, current);
    path::last_outcome = {};
    return &current->receiver;
}

bool is_explaining() {
    return current != nullptr;
}

void end_explain() {
    current = current->outer;
}

[[gnu::cold, gnu::noinline]] void notice_explained_plan(const QueryDesc *query) {
    if (current->verdict != nullptr || validity::current_observation != nullptr || query->dest->mydest == DestSPI ||
        query->dest->mydest == DestSQLFunction)
        return;
    if (const char *verdict = describe(query))
        current->verdict = MemoryContextStrdup(GetMemoryChunkContext(current), verdict);
}

} // namespace plancache::hooks
