#include "rules/plan_history.h"

#include <span>

namespace plancache::rules {
namespace {

static_assert(sizeof(Interval) == 64 && sizeof(Recommendation) == 64 && sizeof(PlanHistory) == 848 &&
                  sizeof(HistorySummary) == 24,
              "the Query Store's file has changed: raise its format, then correct these figures");

// Far enough from the limits of 64 bits that sums and differences stay within them.
bool is_sound(std::int64_t amount) {
    return amount >= 0 && amount < std::int64_t{1} << 61U;
}

bool is_sound(double amount) {
    return std::isfinite(amount) && amount >= 0;
}

bool is_sound(std::span<const Observation> observations) {
    return std::ranges::all_of(observations, [](const Observation &one) {
        return is_sound(one.pages) && is_sound(one.microseconds) && is_sound(one.load) && is_sound(one.reads);
    });
}

bool is_sound(const PlanHistory &plan) {
    const Recommendation &advised = plan.recommendation;
    const Comparison &compared = advised.comparison;
    const std::array amounts{plan.id,          plan.era_began,      plan.first_seen, plan.last_seen,
                             plan.nanoseconds, advised.detected_at, advised.retry_at};
    const std::array costs{compared.earlier.pages, compared.earlier.microseconds, compared.later.pages,
                           compared.later.microseconds};
    const auto are_sound = [](const auto &items) {
        return std::ranges::all_of(items, [](auto item) { return is_sound(item); });
    };
    return plan.key != 0 && are_sound(amounts) && are_sound(costs) && are_sound(plan.evidence.table_pages) &&
           is_sound(plan.evidence.finished) && is_sound(plan.evidence.cancelled) &&
           advised.state <= Recommendation::State::Over;
}

bool are_sound_intervals(std::string_view bytes) {
    for (; bytes.size() >= sizeof(Interval); bytes.remove_prefix(sizeof(Interval))) {
        Interval interval{};
        std::memcpy(&interval, bytes.data(), sizeof interval);
        const Figures &figures = interval.figures;
        if (interval.outcome > Outcome::Failed || !is_sound(interval.first_time) || !is_sound(interval.last_time) ||
            !is_sound(figures.count) || !is_sound(figures.nanoseconds) || !is_sound(figures.squared_nanoseconds) ||
            !is_sound(figures.pages) || !is_sound(figures.rows))
            return false;
    }
    return bytes.empty();
}

} // namespace

HistoryReader::HistoryReader(std::string_view file, int encoding_count)
    : frames_(file, history_signature), summary_(frames_.next_as<HistorySummary>()), encoding_count_(encoding_count) {
    if (summary_ && !is_sound(summary_->next_id))
        summary_.reset();
}

bool HistoryReader::next(PlanHistory &plan, Pieces &pieces) {
    if (!summary_ || is_damaged_ || plans_read_ == summary_->plan_count)
        return false;
    const std::optional<PlanHistory> fixed = frames_.next_as<PlanHistory>();
    is_damaged_ = !fixed || !is_sound(*fixed) || fixed->encoding < 0 || fixed->encoding >= encoding_count_;
    for (std::string_view *piece : {&pieces.query, &pieces.plan_text, &pieces.stored_plan, &pieces.intervals}) {
        const std::optional<std::string_view> bytes = frames_.next();
        is_damaged_ = is_damaged_ || !bytes;
        *piece = bytes.value_or("");
    }
    is_damaged_ = is_damaged_ || !are_sound_intervals(pieces.intervals);
    if (is_damaged_ || !fixed)
        return false;
    plan = *fixed;
    ++plans_read_;
    return true;
}

bool HistoryReader::has_read_all() const {
    return summary_ && !is_damaged_ && plans_read_ == summary_->plan_count && frames_.is_at_end();
}

double worth_keeping(std::int64_t nanoseconds, std::int64_t microseconds_since_last_seen) {
    const double days = static_cast<double>(microseconds_since_last_seen) / (24.0 * microseconds_in_hour);
    return static_cast<double>(nanoseconds + 1) * std::exp2(-days);
}

} // namespace plancache::rules
