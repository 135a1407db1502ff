#include "path/diagnosis.h"

#include "store/entries.h"
#include "validity/dependencies.h"

namespace plancache::path {
namespace {

// The last plan of a routine's or a prepared statement. One that is displaced costs only a line in the log.
struct Memory {
    std::uint64_t name;
    std::uint64_t options;
    std::uint64_t variant;
};
std::array<Memory, 512> history;

bool is_remembered(const statement::Identity &identity) {
    return identity.type != store::ObjectType::Adhoc &&
           (identity.literals.empty() || !identity.survey.parameters.empty());
}

// A generic plan and the plans for values are one statement's, but take turns.
std::uint64_t name_of(const store::Key &key) {
    return rules::hash_of(key.family, key.shape, key.cursor_options, key.generic);
}

const Memory *recall(const statement::Identity &identity) {
    const std::uint64_t name = name_of(identity.key);
    const Memory &memory = history[name % history.size()];
    return is_remembered(identity) && memory.name == name ? &memory : nullptr;
}

bool has_plans_for_values(const statement::Identity &identity) {
    store::Candidates candidates;
    store::find_entries(identity.statement_with_values, candidates);
    return candidates.count > 0;
}

} // namespace

Diagnosis diagnose_by_relatives(const statement::Identity &identity) {
    const store::Key &key = identity.key;
    store::Candidates relatives;
    store::find_relatives(key, relatives);

    // Most relatives are the same text in another schema, and are sound.
    int inspections_left = 2;
    Cause cursor_options;
    for (const store::Listing &relative : relatives.found()) {
        const store::Key &other = relative.description.key;
        const store::Entry *entry = relative.entry.get();
        if (entry == nullptr || entry->forced || other.options != key.options || other.generic != key.generic ||
            relative.description.refusal != Refusal::None)
            continue;
        if (other.shape == key.shape && other.cursor_options != key.cursor_options) {
            cursor_options = {.reason = Reason::CursorOptionsChanged};
        } else if (entry->outdated == Reason::ForcingPolicyChanged && other.shape == key.shape) {
            return {{.reason = Reason::ForcingPolicyChanged, .detail = "the plan is no longer forced"}, relative.entry};
        } else if (other.cursor_options == key.cursor_options && inspections_left-- > 0) {
            const store::Payload *payload = store::read_payload(relative, store::Section::Dependencies);
            if (payload == nullptr || !validity::is_within(relative.description.scope))
                continue;
            if (const Cause cause =
                    validity::inspect(payload->items<validity::Dependency>(store::Section::Dependencies))
                        .value_or(Cause{}))
                return {cause, relative.entry};
        }
    }
    return {cursor_options, {}};
}

Cause diagnose_by_history(const statement::Identity &identity, std::uint64_t variant, bool was_unknown) {
    if (const Memory *memory = recall(identity)) {
        if (memory->options != identity.key.options)
            return {.reason = Reason::SetOptionChange, .detail = "see setopts in plancache.cached_plans"};
        if (memory->variant == variant && identity.type == store::ObjectType::Prepared)
            return {.reason = Reason::ParameterizedPlanFlushed};
    }
    if (OidIsValid(identity.new_table) && was_unknown && !(identity.key.generic && has_plans_for_values(identity)))
        return {
            .reason = Reason::DeferredCompile, .relation = identity.new_table, .detail = "this call created the table"};
    return {};
}

bool has_history(const statement::Identity &identity) {
    return recall(identity) != nullptr;
}

void record_history(const statement::Identity &identity, std::uint64_t variant) {
    if (is_remembered(identity)) {
        const std::uint64_t name = name_of(identity.key);
        history[name % history.size()] = {name, identity.key.options, variant};
    }
}

} // namespace plancache::path
