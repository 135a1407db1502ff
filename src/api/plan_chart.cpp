#include "api/plan_chart.h"

namespace plancache::api {
namespace {

using rules::Interval;

constexpr double width = 900;
constexpr double height = 150;
constexpr double left = 56;
constexpr double right = 30;
constexpr double top = 12;
constexpr double bottom = 26;

// Time runs to the right. Durations are on a logarithmic scale between two powers of ten.
struct Scales {
    TimestampTz first = std::numeric_limits<TimestampTz>::max();
    TimestampTz last = 0;
    double lowest = std::numeric_limits<double>::max();
    double highest = 0;

    static double exponent(const Interval &interval) {
        return std::log10(std::max(interval.figures.average_microseconds(), 1.0));
    }
    void include(const Interval &interval) {
        first = std::min(first, interval.first_time);
        last = std::max(last, interval.last_time);
        lowest = std::min(lowest, std::floor(exponent(interval)));
        highest = std::max(highest, std::floor(exponent(interval)) + 1);
    }
    [[nodiscard]] double x(TimestampTz time) const {
        constexpr double margin = 10;
        const double share = last > first ? static_cast<double>(time - first) / static_cast<double>(last - first) : 0.5;
        return left + margin + share * (width - left - right - 2 * margin);
    }
    [[nodiscard]] double y(double power) const {
        return top + (highest - power) / (highest - lowest) * (height - top - bottom);
    }
};

void draw_duration_axis(Html &html, const Scales &scales) {
    for (int power = static_cast<int>(scales.lowest); power <= static_cast<int>(scales.highest); ++power) {
        const double y = scales.y(power);
        html.markup("<path class=grid d='M%.0f %.1fH%.0f'/>", left, y, width - right);
        html.markup("<text x=%.0f y=%.1f text-anchor=end>", left - 8, y + 4);
        html.duration(std::pow(10, power), true).markup("</text>");
    }
}

// What the session's clocks are ahead of UTC.
TimestampTz zone_offset(TimestampTz moment) {
    const pg_time_t seconds = timestamptz_to_time_t(moment);
    const pg_tm *local = pg_localtime(&seconds, session_timezone);
    return local != nullptr ? local->tm_gmtoff * USECS_PER_SEC : 0;
}

// The shortest round step that needs no more labels than there is room for.
TimestampTz time_step(TimestampTz span) {
    constexpr int most_labels = 7;
    for (const TimestampTz unit : {USECS_PER_SEC, USECS_PER_MINUTE})
        for (const int count : {1, 2, 5, 15, 30})
            if (span < most_labels * count * unit)
                return count * unit;
    for (const int hours : {1, 3, 6, 12})
        if (span < most_labels * USECS_PER_HOUR * hours)
            return hours * USECS_PER_HOUR;
    return (span / most_labels / USECS_PER_DAY + 1) * USECS_PER_DAY;
}

void draw_time_axis(Html &html, const Scales &scales) {
    const TimestampTz step = time_step(scales.last - scales.first);
    const char *format = step < USECS_PER_MINUTE ? "%H:%M:%S" : step < USECS_PER_DAY ? "%b %e %H:%M" : "%b %e";
    const auto draw_label = [&](TimestampTz time) {
        html.markup("<path class=grid d='M%.1f %.0fV%.0f'/>", scales.x(time), top, height - bottom + 4);
        html.markup("<text x=%.1f y=%.0f text-anchor=middle>", scales.x(time), height - 8);
        html.time(time, format).markup("</text>");
    };
    if (scales.last - scales.first < step)
        return draw_label(scales.first);
    const TimestampTz offset = zone_offset(scales.first);
    for (TimestampTz local = (scales.first + offset) / step * step + step; local - offset <= scales.last; local += step)
        draw_label(local - zone_offset(local - offset));
}

void draw_interval(Html &html, const Scales &scales, const Interval &interval, std::int64_t plan_id,
                   const char *colour) {
    const double y = scales.y(Scales::exponent(interval));
    const bool is_finished = interval.outcome == rules::Outcome::Finished;
    if (is_finished)
        html.markup("<path class=run stroke='%s' d='M%.1f %.1fH%.1f'>", colour, scales.x(interval.first_time), y,
                    scales.x(interval.last_time) + 0.1);
    else
        html.markup("<path class=stopped stroke='%s' d='M%.1f %.1fl10 10m0 -10l-10 10'>", colour,
                    scales.x(interval.last_time) - 5, y - 5);
    html.markup("<title>Plan " INT64_FORMAT ", ", static_cast<int64>(plan_id)).time(interval.start()).markup(": ");
    html.number(static_cast<double>(interval.figures.count));
    html.markup(is_finished                                     ? " executions of "
                : interval.outcome == rules::Outcome::Cancelled ? " cancelled after "
                                                                : " failed after ");
    html.duration(interval.figures.average_microseconds()).markup("</title></path>");
}

} // namespace

// Okabe and Ito's colours, which those who are colour-blind can tell apart too.
const char *plan_colour(std::size_t place) {
    constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"};
    return colours[place % colours.size()];
}

void draw_plans(Html &html, std::span<const ShownPlan> plans) {
    Scales scales;
    for (const ShownPlan &plan : plans)
        for (const Interval &interval : plan.record.intervals())
            scales.include(interval);
    if (scales.highest == 0)
        return;
    html.markup("<svg viewBox='0 0 %.0f %.0f' role=img aria-label='Average duration of each plan over time'>", width,
                height);
    draw_duration_axis(html, scales);
    draw_time_axis(html, scales);
    for (std::size_t place = 0; place < plans.size(); ++place)
        for (const Interval &interval : plans[place].record.intervals())
            draw_interval(html, scales, interval, plans[place].record.plan.id, plan_colour(place));
    html.markup("</svg>\n");
}

} // namespace plancache::api
