// plancache.report(): one HTML page. It has no script and loads nothing, and its policy tells the browser so.

#include "api/function.h"
#include "api/plan_chart.h"
#include "local/entry_link.h"
#include "store/metrics.h"

namespace plancache::api {
namespace {

using store::Metric;

constexpr std::size_t most_statements = 20;
constexpr std::size_t most_plans = 7; // of a statement, as many as there are colours

constexpr const char *head = R"(<!DOCTYPE html>
<html lang=en><head><meta charset=utf-8>
<meta http-equiv=Content-Security-Policy content="default-src 'none'; style-src 'unsafe-inline'">
<meta name=viewport content="width=device-width, initial-scale=1"><title>Plan cache report</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #f5f6f8; margin: 0 }
main { max-width: 960px; margin: auto; padding: 24px 16px 48px }
h1 { font-size: 26px; margin: 0 } h2 { font-size: 19px; margin: 28px 0 10px } h3 { font-size: 15px; margin: 0 0 8px }
p { margin: 6px 0 } .note, dt, th, svg text { color: #5a6575; fill: #5a6575; font-size: 13px; font-weight: normal }
section, dl div { background: #fff; border: 1px solid #dde1e7; border-radius: 6px; padding: 12px 16px }
section { margin: 12px 0; overflow-x: auto; break-inside: avoid }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 12px; margin: 16px 0 }
dd { margin: 0; font-size: 22px; font-weight: 600 }
pre { font: 13px/1.4 ui-monospace, monospace; background: #f5f6f8; border-radius: 4px; padding: 8px 10px; margin: 6px 0;
      white-space: pre-wrap; overflow-wrap: anywhere; max-height: 22em; overflow-y: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; margin-bottom: 6px }
th, td { text-align: right; padding: 3px 0 3px 14px; border-bottom: 1px solid #eceef2 }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
.tag { font-size: 12px; font-weight: 600; padding: 1px 8px; border-radius: 9px; background: #e4e8ee; white-space: nowrap }
.Active, .regressed { background: #fde3d0; color: #8a3a00 } .Success, .forced { background: #d5f0e5; color: #00573f }
summary { cursor: pointer; color: #0b5d94; font-size: 13px } a { color: #0b5d94 }
svg { width: 100%; display: block } svg text { font-size: 11px } .grid { stroke: #e4e7ec }
.run { stroke-width: 7; stroke-linecap: round } .stopped { stroke-width: 2.5 }
</style></head><body><main>
)";

struct Statement {
    std::span<ShownPlan> plans; // those that the role may see
    const char *query;
    std::int64_t nanoseconds;
    bool has_recommendation;

    [[nodiscard]] int64 id() const { return static_cast<int64>(plans[0].record.plan.family); }
};

double as_double(std::int64_t value) {
    return static_cast<double>(value);
}

// Those with a recommendation are always among them.
std::span<const Statement> top_statements(std::span<const ShownPlan> all) {
    pg::Vector<Statement> statements;
    each_statement(all, [&](std::span<const ShownPlan> plans) {
        Statement statement{pg::copy_array(plans.first(std::ranges::count(plans, true, &ShownPlan::is_visible))),
                            plans[0].query, 0, false};
        for (const ShownPlan &plan : statement.plans) {
            statement.nanoseconds += plan.record.plan.nanoseconds;
            statement.has_recommendation |= plan.record.plan.recommendation.state != rules::Recommendation::State::None;
        }
        if (!statement.plans.empty())
            statements.add(statement);
    });
    std::ranges::sort(statements, std::greater{}, &Statement::nanoseconds);
    if (statements.size() > most_statements)
        statements.truncate(std::remove_if(statements.begin() + most_statements, statements.end(),
                                           [](const Statement &one) { return !one.has_recommendation; }) -
                            statements.begin());
    return statements.span();
}

void add_summary(Html &html, std::span<const ShownPlan> plans) {
    const std::int64_t hits = store::total(Metric::CacheHits);
    const std::int64_t calls = hits + store::total_misses();
    const std::int64_t saved = store::total(Metric::SavedNanoseconds) - store::total(Metric::OverheadNanoseconds);
    html.markup("<h1>Plan cache report</h1><p class=note>PostgreSQL " PG_VERSION);
    if (*cluster_name != '\0')
        html.markup(", cluster ").text(cluster_name);
    html.markup(", ").time(GetCurrentTimestamp(), "%Y-%m-%d %H:%M %Z");
    html.markup(". The first four figures count from ").time(store::metrics_reset_time()).markup(".</p>\n<dl>");
    html.markup("<div><dt>Planner calls<dd>").number(as_double(calls)).markup("</div>");
    html.markup("<div><dt>Answered by the cache<dd>%.1f%%</div>",
                100 * as_double(hits) / as_double(std::max<std::int64_t>(calls, 1)));
    html.markup("<div><dt>Net time saved<dd>").duration(as_double(saved) / 1000).markup("</div>");
    html.markup("<div><dt>Recompilations<dd>").number(as_double(store::total(Metric::Recompilations))).markup("</div>");
    html.markup("<div><dt>Plans on record<dd>").number(as_double(std::ssize(plans))).markup("</div></dl>\n");
}

void add_recommendations(Html &html, std::span<const ShownPlan> plans) {
    html.markup("<h2>Plan regressions</h2>\n");
    bool has_any = false;
    for (const ShownPlan &plan : plans) {
        const std::optional<ShownRecommendation> shown =
            plan.is_visible ? recommendation_of(plan, plans) : std::nullopt;
        if (!shown)
            continue;
        has_any = true;
        html.markup("<section class=recommendation><h3><span class='tag %s'>%s</span> ", shown->state, shown->state);
        html.markup("<a href='#s" INT64_FORMAT "'>Plan " INT64_FORMAT "</a>, found ",
                    static_cast<int64>(plan.record.plan.family), static_cast<int64>(plan.record.plan.id));
        html.time(plan.record.plan.recommendation.detected_at)
            .markup("</h3><pre>")
            .text(plan.query)
            .markup("</pre><p>");
        html.text(shown->reason).markup("</p>");
        if (shown->script != nullptr)
            html.markup("<p class=note>To force the earlier plan: <code>").text(shown->script).markup("</code></p>");
        html.markup("</section>\n");
    }
    if (!has_any)
        html.markup("<p>None has been found.</p>\n");
}

void add_plan_row(Html &html, const ShownPlan &shown, const char *colour) {
    rules::Figures total{};
    std::int64_t stopped = 0;
    for (const rules::Interval &interval : shown.record.intervals()) {
        total.add(interval.figures);
        stopped += interval.outcome != rules::Outcome::Finished ? interval.figures.count : 0;
    }
    const rules::PlanHistory &plan = shown.record.plan;
    html.markup("<tr><td><span style='color:%s'>&#9679;</span> Plan " INT64_FORMAT, colour,
                static_cast<int64>(plan.id));
    if (shown.forcing != nullptr)
        html.markup(" <span class='tag forced'>forced, %s</span>", shown.forcing);
    if (plan.recommendation.is_applied() || plan.recommendation.state == rules::Recommendation::State::Active)
        html.markup(" <span class='tag regressed'>regressed</span>");
    html.markup("<td>").number(as_double(total.count)).markup("<td>").number(as_double(stopped));
    html.markup("<td>").duration(total.average_microseconds()).markup("<td>").number(total.average(total.pages));
    html.markup("<td>").number(total.average(total.rows)).markup("<td>").time(plan.last_seen).markup("\n");
}

void add_statement(Html &html, const Statement &statement) {
    std::ranges::sort(statement.plans, std::greater{}, [](const ShownPlan &one) {
        return std::pair(one.forcing != nullptr, one.record.plan.nanoseconds);
    });
    const std::span<ShownPlan> plans = statement.plans.first(std::min(statement.plans.size(), most_plans));
    std::ranges::sort(plans, {}, [](const ShownPlan &one) { return one.record.plan.id; });
    const char *database = get_database_name(plans[0].record.plan.database);

    html.markup("<section class=statement id='s" INT64_FORMAT "'><h3>", statement.id());
    html.duration(as_double(statement.nanoseconds) / 1000).markup(" <span class=note>in database ");
    html.text(database != nullptr ? database : "").markup(", statement " INT64_FORMAT "</span></h3>", statement.id());
    html.markup("<pre class=query>").text(statement.query).markup("</pre>\n");
    draw_plans(html, plans);
    html.markup(
        "<table><tr><th>Plan<th>Executions<th>Cancelled or failed<th>Average time<th>Pages<th>Rows<th>Last run\n");
    for (std::size_t place = 0; place < plans.size(); ++place)
        add_plan_row(html, plans[place], plan_colour(place));
    html.markup("</table>");
    if (plans.size() < statement.plans.size())
        html.markup("<p class=note>Plans that took less time are left out: %zu.</p>",
                    statement.plans.size() - plans.size());
    for (const ShownPlan &plan : plans)
        if (const char *text = plan_text_of(plan.record))
            html.markup("<details%s><summary>Plan " INT64_FORMAT "</summary><pre>",
                        statement.has_recommendation ? " open" : "", static_cast<int64>(plan.record.plan.id))
                .text(text)
                .markup("</pre></details>");
    html.markup("</section>\n");
}

} // namespace

PLANCACHE_FUNCTION(plancache_report) {
    require_preload();
    const std::span<const ShownPlan> plans = shown_plans();
    Html html;
    html.markup(head);
    add_summary(html, plans);
    add_recommendations(html, plans);
    html.markup("<h2>Top statements</h2><p class=note>By their time in the executor. A bar is a plan's average in one "
                "hour, and a cross that of its cancelled or failed executions.</p>\n");
    const std::span<const Statement> statements = top_statements(plans);
    for (const Statement &statement : statements)
        add_statement(html, statement);
    if (statements.empty())
        html.markup("<p>The Query Store has no statement that this role may see.</p>\n");
    return CStringGetTextDatum(html.markup("</main></body></html>").page());
}

} // namespace plancache::api
