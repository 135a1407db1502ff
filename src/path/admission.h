// Putting a call's case to the admission policy, which is in rules/admission.h, and telling it the result.
#pragma once

#include "local/search.h"
#include "stats/sampler.h"

namespace plancache::path {

// What is known of a statement from its text alone. It is worked out only in a flood.
struct Screening {
    bool skips_cache = false;
    std::uint64_t fingerprint = 0; // if the statement was screened
    int calls = 0;                 // of its text, if that has no plan yet
};
Screening screen(const statement::Request &request);

// Refusal::None, or why not.
Refusal admit_look_up(const statement::Identity &identity);

struct Admission {
    bool is_first_sighting = false;
    Refusal refusal = Refusal::None;
    std::uint64_t counted_as = 0; // the name under which the call was counted, if it was

    [[nodiscard]] bool stores() const { return !is_first_sighting && refusal == Refusal::None; }
};

// Counts a call that has missed, and says whether its plan is to be stored.
Admission admit_plan(const statement::Identity &identity, const local::Finding &miss, const Screening &screening);

// What has come of an admitted plan, and what that took beyond planning.
void note_storing(const statement::Identity &identity, const Admission &admission, bool is_recompilation,
                  Refusal refusal, std::int64_t nanoseconds);

void note_reuse(const statement::Identity &identity, std::int64_t nanoseconds, std::int64_t planning_nanoseconds);
void note_missing_variant(const statement::Identity &identity, std::int64_t nanoseconds);

// For a call that was screened, looked up, and neither hit nor stored a plan.
void note_fruitless_look_up(const Screening &screening, std::int64_t nanoseconds);

// For an audit that only the schedule asks for.
bool is_worth_auditing();
void note_audit(bool has_passed, std::int64_t nanoseconds);

// A statement's samples are judged for each size of its tables.
std::uint64_t sampling_name(std::uint64_t family, std::span<const stats::SampleOrder> orders);
bool is_worth_sampling(std::uint64_t name);
void note_sampling(std::uint64_t name, bool has_changed_plan, std::int64_t nanoseconds);

} // namespace plancache::path
