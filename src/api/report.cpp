// plancache.report(): one HTML page. It has no script and loads nothing, and its policy tells the browser so.

#include "api/function.h"
#include "api/plan_chart.h"
#include "history/forcing_failures.h"
#include "local/entry_link.h"
#include "store/metrics.h"

namespace plancache::api {
namespace {

using store::Metric;

constexpr std::size_t most_statements = 20;
constexpr std::size_t most_plans = 7; // of a statement, as many as there are colours

constexpr const char *head = R"(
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
th, td { text-align: right; padding: 3px 0 3px 14px; border-bottom: 1px solid #eceef2; white-space: nowrap }
td { font-size: 14px } th:first-child, td:first-child { text-align: left; padding-left: 0; width: 32% }
.overview td:first-child { width: 60%; max-width: 0; overflow: hidden; text-overflow: ellipsis }
.overview a { font: 13px ui-monospace, monospace; text-decoration: none } code { font-size: 13px }
.share { background: linear-gradient(to left, #cfe3f1 var(--share), transparent 0) }
.tag { font-size: 12px; font-weight: 600; padding: 1px 8px; border-radius: 9px; background: #e4e8ee; white-space: nowrap }
.Active, .regressed, .failing { background: #fde3d0; color: #8a3a00 } .Success, .forced { background: #d5f0e5; color: #00573f }
summary { cursor: pointer; color: #0b5d94; font-size: 13px } a { color: #0b5d94 }
svg { width: 100%; display: block } svg text { font-size: 11px } .grid { stroke: #e4e7ec }
.run { stroke-width: 5; stroke-linecap: round } .stopped { stroke-width: 2.5 }
</style></head><body><main>
)";

// The executions of one or more plans.
struct Totals {
    rules::Figures all{};
    std::int64_t stopped = 0;

    explicit Totals(std::span<const ShownPlan> plans) {
        for (const ShownPlan &plan : plans)
            for (const rules::Interval &interval : plan.record.intervals()) {
                all.add(interval.figures);
                stopped += interval.outcome != rules::Outcome::Finished ? interval.figures.count : 0;
            }
    }
};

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
        statement.nanoseconds = Totals(statement.plans).all.nanoseconds;
        for (const ShownPlan &plan : statement.plans)
            statement.has_recommendation |= plan.record.plan.recommendation.state != rules::Recommendation::State::None;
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
    html.markup(". Calls, hits, savings and recompilations count from ")
        .time(store::metrics_reset_time())
        .markup(".</p>\n<dl>");
    html.markup("<div><dt>Planner calls<dd>").number(as_double(calls)).markup("</div>");
    html.markup("<div><dt>Cache hits<dd>%.1f%%</div>",
                100 * as_double(hits) / as_double(std::max<std::int64_t>(calls, 1)));
    html.markup("<div><dt>Net time saved<dd>").duration(as_double(saved) / 1000).markup("</div>");
    html.markup("<div><dt>Recompilations<dd>").number(as_double(store::total(Metric::Recompilations))).markup("</div>");
    html.markup("<div><dt>Plans on record<dd>").number(as_double(std::ssize(plans))).markup("</div></dl>\n");
}

void add_recommendation(Html &html, const ShownPlan &shown, const ShownRecommendation &advised) {
    const rules::PlanHistory &plan = shown.record.plan;
    html.markup("<section class=recommendation><h3><span class='tag %s'>%s</span> ", advised.state, advised.state);
    html.markup("<a href='#s" INT64_FORMAT "'>Plan " INT64_FORMAT "</a> <span class=note>found ",
                static_cast<int64>(plan.family), static_cast<int64>(plan.id));
    html.time(plan.recommendation.detected_at).markup("</span></h3><pre>").text(shown.query).markup("</pre><p>");
    html.text(advised.reason).markup("</p>");
    if (advised.script != nullptr) {
        html.markup(plan.recommendation.is_applied() ? "<p class=note>To keep the earlier plan for good: <code>"
                                                     : "<p class=note>To force the earlier plan: <code>");
        html.text(advised.script).markup("</code></p>");
    }
    html.markup("</section>\n");
}

// Those that wait for a decision come first.
void add_recommendations(Html &html, std::span<const ShownPlan> plans) {
    html.markup("<h2>Plan regressions</h2>\n");
    bool has_any = false;
    for (const bool wants_active : {true, false})
        for (const ShownPlan &plan : plans) {
            const std::optional<ShownRecommendation> shown =
                plan.is_visible ? recommendation_of(plan, plans) : std::nullopt;
            if (!shown || (std::string_view(shown->state) == "Active") != wants_active)
                continue;
            has_any = true;
            add_recommendation(html, plan, *shown);
        }
    if (!has_any)
        html.markup("<p>None has been found.</p>\n");
}

// One line for each statement. A share is of the time of all plans on record.
void add_overview(Html &html, std::span<const Statement> statements, std::span<const ShownPlan> plans) {
    constexpr int most_bytes = 200;
    const double whole = as_double(std::max<std::int64_t>(Totals(plans).all.nanoseconds, 1));
    html.markup("<section class=overview><table><tr><th>Statement<th>Plans<th>Executions<th>Average time"
                "<th>Total time<th>Share of all\n");
    for (const Statement &statement : statements) {
        const rules::Figures total = Totals(statement.plans).all;
        const double percent = 100 * as_double(total.nanoseconds) / whole;
        const std::string_view query = statement.query;
        html.markup("<tr><td><a href='#s" INT64_FORMAT "'>", statement.id());
        html.text(query.substr(0, pg_mbcliplen(statement.query, static_cast<int>(query.size()), most_bytes)));
        html.markup("</a><td>%zu<td>", statement.plans.size()).number(as_double(total.count));
        html.markup("<td>").duration(total.average_microseconds());
        html.markup("<td>").duration(as_double(total.nanoseconds) / 1000);
        html.markup("<td class=share style='--share:%.1f%%'>%.1f%%\n", percent, percent);
    }
    html.markup("</table></section>\n");
}

void add_plan_row(Html &html, const ShownPlan &shown, const char *colour) {
    const auto [total, stopped] = Totals({&shown, 1});
    const rules::PlanHistory &plan = shown.record.plan;
    html.markup("<tr><td><span style='color:%s'>&#9679;</span> Plan " INT64_FORMAT, colour,
                static_cast<int64>(plan.id));
    if (shown.forcing != nullptr)
        html.markup(" <span class='tag forced'>%s</span>",
                    std::string_view(shown.forcing) == "manual" ? "forced" : "put back automatically");
    if (plan.recommendation.is_applied() || plan.recommendation.state == rules::Recommendation::State::Active)
        html.markup(" <span class='tag regressed'>regressed</span>");
    html.markup("<td>").number(as_double(total.count)).markup("<td>").number(as_double(stopped));
    html.markup("<td>").duration(total.average_microseconds()).markup("<td>").number(total.average(total.pages));
    html.markup("<td>").number(total.average(total.rows)).markup("<td>").time(plan.last_seen).markup("\n");
}

void add_forcing_failures(Html &html, std::span<const ShownPlan> plans) {
    for (const history::ForcingFailures &failures : history::read_forcing_failures())
        for (const ShownPlan &shown : plans) {
            if (failures.is_mended || failures.plan_key != shown.record.plan.key)
                continue;
            html.markup("<p><span class='tag failing'>forcing fails</span> Plan " INT64_FORMAT
                        " does not apply, because ",
                        static_cast<int64>(shown.record.plan.id));
            html.text(failures.reason.readable()).markup(".</p>");
        }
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
    add_forcing_failures(html, plans);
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
    // The page reaches the client in that one's encoding. Browsers know most of ICU's names for them.
    const char *charset = get_encoding_name_for_icu(pg_get_client_encoding());
    html.markup("<!DOCTYPE html>\n<html lang=en><head><meta charset=%s>", charset != nullptr ? charset : "UTF-8");
    html.markup(head);
    add_summary(html, plans);
    add_recommendations(html, plans);
    html.markup("<h2>Top statements</h2>\n");
    const std::span<const Statement> statements = top_statements(plans);
    if (statements.empty()) {
        html.markup("<p>The Query Store has no statement that this role may see.</p>\n");
    } else {
        add_overview(html, statements, plans);
        html.markup(
            "<p class=note>Times are the executor's. In the charts a bar is a plan's average in one hour, and a "
            "cross that of its cancelled or failed executions.</p>\n");
    }
    for (const Statement &statement : statements)
        add_statement(html, statement);
    return CStringGetTextDatum(html.markup("</main></body></html>").page());
}

} // namespace plancache::api
