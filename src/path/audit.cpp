#include "path/audit.h"

#include "path/admission.h"
#include "pg/compat.h"
#include "pg/errors.h"
#include "pg/list.h"
#include "pg/nodes.h"
#include "statement/plan_shape.h"
#include "statement/provenance.h"
#include "statement/statement_text.h"
#include "stats/table_options.h"
#include "store/metrics.h"
#include "store/mismatches.h"
#include "store/variants.h"
#include "variants/comparison.h"

namespace plancache::path {
namespace {

// A hint or a table option that keeps a plan says that the planner's choice of the moment is not wanted.
bool is_kept_on_request(const statement::Identity &identity, const PlannedStmt *plan) {
    if (const rules::Hints *hints = identity.hints)
        if (hints->keep_plan || hints->keepfixed_plan || hints->optimize_for())
            return true;
    for (const auto *entry : pg::each<RangeTblEntry>(plan->rtable)) {
        const stats::TableOptions options =
            entry->rtekind == RTE_RELATION ? stats::table_options(entry->relid) : stats::TableOptions{};
        if (options.table_variable || options.read_only)
            return true;
    }
    return false;
}

// As EXPLAIN (COSTS OFF) prints it. Empty for a plan that cannot be started here, as one on transition tables.
std::string_view plan_text(const PlannedStmt *plan, const statement::Request &request,
                           const statement::Identity &identity) {
    std::string_view text;
    const auto explain = [&] {
        // A generic plan's parameters may have to be there, though they are not looked at.
        int count = 0;
        for (const Param *parameter : identity.survey.parameters)
            count = std::max(count, parameter->paramid);
        ParamListInfo nulls = makeParamList(count);
        std::fill_n(nulls->params, count, ParamExternData{});
        for (const Param *parameter : identity.survey.parameters)
            nulls->params[parameter->paramid - 1] = {0, true, 0, parameter->paramtype};

        QueryDesc *execution =
            CreateQueryDesc(const_cast<PlannedStmt *>(plan), request.source != nullptr ? request.source : "",
                            GetActiveSnapshot(), InvalidSnapshot, None_Receiver, nulls, nullptr, 0);
        ExplainState *state = NewExplainState();
        state->costs = false;
        standard_ExecutorStart(execution, pg::explain_without_values);
        ExplainPrintPlan(state, execution);
        standard_ExecutorEnd(execution);
        FreeQueryDesc(execution);
        text = {state->str->data, static_cast<std::size_t>(std::max(state->str->len - 1, 0))};
    };
    if (ActiveSnapshotSet())
        pg::attempt(explain, pg::Success::RollBack);
    return text;
}

} // namespace

[[gnu::cold, gnu::noinline]] bool claim_audit(const statement::Identity &identity, const local::PlanCopy *plan) {
    const store::AuditDue due = plan->link->entry.claim_audit();
    const bool is_wanted = settings.verify == Verify::Always || due == store::AuditDue::OnSuspicion ||
                           (due == store::AuditDue::BySchedule && is_worth_auditing());
    return is_wanted && !is_kept_on_request(identity, plan->plan);
}

bool passes_audit(const statement::Request &request, const statement::Identity &identity, const local::Finding &hit,
                  const PlannedStmt *fresh) {
    const PlannedStmt *cached = hit.plan->binder.bind(hit.plan->plan, hit.slots);
    store::count(store::Metric::Audits);
    if (variants::same_plan(cached, fresh))
        return true;
    store::count(store::Metric::AuditMismatches);
    store::log_mismatch(hit.plan->handle, statement::current_provenance() == statement::Provenance::Client,
                        statement::displayed_text(identity), plan_text(cached, request, identity),
                        plan_text(fresh, request, identity));
    return false;
}

local::PlanCopy *widen_variant(const statement::Request &request, const statement::Identity &identity,
                               const local::Finding &finding, const PlannedStmt *fresh,
                               const local::PlanCopy *contradicted) {
    const std::uint64_t outline = statement::plan_outline(fresh);
    for (const local::Place &place : finding.places) {
        store::Neighbours neighbours;
        store::find_neighbours(identity.key.statement, place.variant_hash, place.point, neighbours);
        for (const store::Listing &listing : neighbours.found()) {
            if (listing.description.plan_shape != outline ||
                (contradicted != nullptr && listing.entry == contradicted->link->entry))
                continue;
            local::PlanCopy *plan = local::load_if_valid(request, identity, finding.statement, listing, place);
            if (plan != nullptr && variants::same_plan(plan->binder.bind(plan->plan, place.slots), fresh) &&
                store::widen_ranges(listing.entry, place.point))
                return plan;
        }
    }
    return nullptr;
}

} // namespace plancache::path
