#include "rules/regression.h"

#include <algorithm>
#include <optional>
#include <span>

namespace plancache::rules {
namespace {

constexpr std::size_t places_for_a_value = 4;

// A regression is at least this many times as costly. Plans that the planner takes for equals often differ by two.
constexpr float far_more = 3;

// A correction is kept while the regressed plan was this many times as costly. The gap keeps the two from taking turns.
constexpr float clearly_more = 1.5F;

// Smaller differences are noise: a level more in a few indexes, or a new backend's first call of a function.
constexpr Cost noise{32, 1000};

// Reading a page into a buffer takes the processor up to about this long, with the hand-over to an I/O worker.
constexpr float microseconds_for_a_read = 50;

// Rows that any execution is taken to have, so that one row more is not twice the work.
constexpr float least_load = 10;

// With fewer different values, a plan's evidence is taken to have all that it has met.
constexpr std::size_t many_values = 8;

bool is_present(const Observation &observation) {
    return observation.values != 0;
}

std::size_t distinct_values(std::span<const Observation> observations) {
    std::size_t count = 0;
    for (const Observation &one : observations)
        if (is_present(one) && &*std::ranges::find(observations, one.values, &Observation::values) == &one)
            ++count;
    return count;
}

float growth(const Evidence &earlier, const Evidence &later) {
    float most = 1;
    for (std::size_t index = 0; index < earlier.table_pages.size(); ++index)
        most = std::max(most, later.table_pages[index] / std::max(earlier.table_pages[index], least_table_pages));
    return most;
}

// What a plan takes for an execution like `model`: the given quantile of its own, each scaled to that load. With
// `same_values` only those with the model's values count. Nothing if there is none.
std::optional<Cost> expected_cost(std::span<const Observation> observations, const Observation &model, bool same_values,
                                  float least_scale, float quantile) {
    std::array<float, std::tuple_size_v<decltype(Evidence::finished)>> pages{};
    std::array<float, pages.size()> times{};
    std::size_t count = 0;
    for (const Observation &one : observations) {
        if (!is_present(one) || (same_values && (one.values != model.values || one.values == unknown_values)))
            continue;
        const float scale = std::max(least_scale, (model.load + least_load) / (one.load + least_load));
        pages[count] = one.pages * scale;
        times[count++] = one.microseconds * scale;
    }
    if (count == 0)
        return std::nullopt;
    std::sort(pages.begin(), pages.begin() + count);
    std::sort(times.begin(), times.begin() + count);
    const auto position = static_cast<std::size_t>(quantile * static_cast<float>(count - 1));
    return Cost{pages[position], times[position]};
}

// More pages in less time are no loss: a nested loop comes back to pages that a hash join reads once.
bool exceeds(Cost cost, Cost other, float factor) {
    return (cost.pages > factor * other.pages + noise.pages && cost.microseconds > other.microseconds) ||
           cost.microseconds > factor * other.microseconds + noise.microseconds;
}

// A cold cache is not held against a new plan, unless that needs far more pages. The earlier plan's time is never
// lowered in this way, for it would then look faster than the same work is in a warm cache.
Observation without_reading(Observation one, Cost expected) {
    if (one.pages <= far_more * expected.pages + noise.pages)
        one.microseconds = std::max(one.microseconds - one.reads * microseconds_for_a_read, one.microseconds / 10);
    return one;
}

// Executions of one plan, each set against what the other plan would have taken.
struct Tally {
    Cost own{};
    Cost other{};
    std::uint32_t count = 0;
    std::uint32_t worse = 0;
    std::uint32_t cancelled = 0; // among the worse ones

    void add(const Observation &observation, Cost expected, bool is_cancelled) {
        const bool is_worse = exceeds({observation.pages, observation.microseconds}, expected, far_more);
        if (is_cancelled && !is_worse) // it may have been waiting, or have been cancelled for another reason
            return;
        own = {own.pages + observation.pages, own.microseconds + observation.microseconds};
        other = {other.pages + expected.pages, other.microseconds + expected.microseconds};
        ++count;
        worse += is_worse ? 1 : 0;
        cancelled += is_cancelled ? 1 : 0;
    }

    [[nodiscard]] Cost average(Cost total) const {
        const auto divisor = static_cast<float>(std::max(count, 1U));
        return {total.pages / divisor, total.microseconds / divisor};
    }
    [[nodiscard]] bool is_far_worse() const { return exceeds(average(own), average(other), far_more); }
    [[nodiscard]] Judgement with(Verdict verdict) const {
        return {verdict, {average(other), average(own), count, cancelled}};
    }
};

enum class Reading : bool { Counts, IsExcused };

template <typename Expect>
Tally tally(const Evidence &evidence, Reading reading, const Expect &expect) {
    Tally result;
    for (const bool is_cancelled : {false, true})
        for (const Observation &one :
             is_cancelled ? std::span<const Observation>(evidence.cancelled) : std::span(evidence.finished))
            if (const std::optional<Cost> expected = is_present(one) ? expect(one) : std::nullopt)
                result.add(reading == Reading::Counts ? one : without_reading(one, *expected), *expected, is_cancelled);
    return result;
}

bool has_values_of(std::span<const Observation> observations, const Observation &model) {
    return model.values != unknown_values && std::ranges::count(observations, model.values, &Observation::values) > 0;
}

// Whether the restored plan has yet to meet values for which the regressed one took far more than the restored one has
// taken for any, or took more and was then cancelled.
bool has_untried_values(const Evidence &regressed, const Evidence &restored) {
    Cost most{};
    for (const Observation &one : restored.finished)
        most = {std::max(most.pages, one.pages), std::max(most.microseconds, one.microseconds)};
    const auto has_any = [&](std::span<const Observation> observations, float factor) {
        return std::ranges::any_of(observations, [&](const Observation &one) {
            return one.values != unknown_values && exceeds({one.pages, one.microseconds}, most, factor) &&
                   !has_values_of(restored.finished, one) && !has_values_of(restored.cancelled, one);
        });
    };
    return has_any(regressed.finished, far_more) || has_any(regressed.cancelled, 1);
}

// Whether the restored plan gives an answer, in clearly less time, that the regressed one never gave.
bool answers_cancelled_values(const Evidence &regressed, const Evidence &restored) {
    return std::ranges::any_of(regressed.cancelled, [&](const Observation &one) {
        const std::optional<Cost> cost =
            is_present(one) ? expected_cost(restored.finished, one, true, 1, 0.5F) : std::nullopt;
        return cost && !has_values_of(regressed.finished, one) && !has_values_of(restored.cancelled, one) &&
               exceeds({one.pages, one.microseconds}, *cost, clearly_more);
    });
}

} // namespace

bool Evidence::has_room_for(std::uint32_t values) const {
    for (std::size_t offset = 0; offset < places_for_a_value; ++offset)
        if (!is_present(finished[(values + offset) % finished.size()]))
            return true;
    return false;
}

void Evidence::add_finished(const Observation &observation) {
    // The places are taken in turn, starting with a free one.
    const auto place = [&](std::size_t offset) -> Observation & {
        return finished[(observation.values + offset % places_for_a_value) % finished.size()];
    };
    std::size_t offset = count++;
    for (std::size_t tried = 0; tried < places_for_a_value && is_present(place(offset)); ++tried)
        ++offset;
    place(offset) = observation;
}

void Evidence::add_cancelled(const Observation &observation) {
    std::copy_backward(cancelled.begin(), cancelled.end() - 1, cancelled.end());
    cancelled[0] = observation;
}

Judgement judge_new_plan(const Evidence &earlier, const Evidence &later, Circumstances circumstances) {
    const float grown = growth(earlier, later);
    const std::uint32_t needed = circumstances.is_suspect ? 1 : 3;
    const std::uint32_t needed_cancels = circumstances.is_suspect ? 1 : 2;
    const auto was_cancelled_before = [&](const Observation &one) {
        return std::ranges::count(earlier.cancelled, one.values, &Observation::values) > 0;
    };

    const Tally same = tally(later, Reading::IsExcused, [&](const Observation &one) {
        return was_cancelled_before(one) ? std::nullopt : expected_cost(earlier.finished, one, true, grown, 0.5F);
    });
    // Fast executions do not make up for one that never gives its answer.
    if (same.cancelled >= needed_cancels || (same.worse >= needed && same.is_far_worse()))
        return same.with(Verdict::Worse);

    // Other values scatter more. So most executions have to be worse than nearly all of the earlier plan's.
    const bool are_alike = circumstances.is_successor && distinct_values(earlier.finished) >= many_values &&
                           std::ranges::none_of(earlier.cancelled, is_present);
    const Tally all = tally(later, Reading::IsExcused, [&](const Observation &one) {
        return are_alike ? expected_cost(earlier.finished, one, false, grown, 0.9F) : std::nullopt;
    });
    const bool has_many_values = circumstances.is_suspect || distinct_values(later.finished) >= many_values / 2;
    if (all.cancelled >= needed_cancels ||
        (all.worse >= 2 * needed && 2 * all.worse >= all.count && has_many_values && all.is_far_worse()))
        return all.with(Verdict::Worse);

    const Tally &best = same.count >= places_for_a_value ? same : all;
    return best.with(best.count >= places_for_a_value && best.worse == 0 ? Verdict::NoWorse : Verdict::Unknown);
}

Verdict judge_correction(const Evidence &regressed, const Evidence &restored) {
    const float grown = growth(regressed, restored);
    const auto against_regressed = [&](bool same_values) {
        return tally(restored, Reading::Counts, [&](const Observation &one) -> std::optional<Cost> {
            // What a cancelled execution took is less than it would have needed.
            const std::optional<Cost> cancelled = expected_cost(regressed.cancelled, one, same_values, grown, 0.5F);
            const std::optional<Cost> finished = expected_cost(regressed.finished, one, same_values, grown, 0.5F);
            return cancelled && (!finished || cancelled->microseconds > finished->microseconds) ? cancelled : finished;
        });
    };
    if (std::ranges::count_if(restored.cancelled, is_present) > 1)
        return Verdict::NoWorse;
    if (answers_cancelled_values(regressed, restored))
        return Verdict::Worse;

    // Other values say nothing about those that regressed. Waiting for them is bounded only where it costs something.
    const bool is_early = has_untried_values(regressed, restored);
    const Tally same = against_regressed(true);
    if (same.is_far_worse())
        return is_early && restored.count < first_observations ? Verdict::Unknown : Verdict::NoWorse;
    const Tally tried = same.count >= places_for_a_value ? same : against_regressed(false);
    if (tried.count < places_for_a_value)
        return Verdict::Unknown;
    if (exceeds(tried.average(tried.other), tried.average(tried.own), clearly_more))
        return Verdict::Worse;
    return is_early ? Verdict::Unknown : Verdict::NoWorse;
}

} // namespace plancache::rules
