// plancache.query_plan(): a cached plan as EXPLAIN prints it.

#include "api/visibility.h"
#include "history/plan_text.h"
#include "pg/compat.h"
#include "pg/errors.h"
#include "pg/node_image.h"
#include "pg/plan_tree.h"
#include "statement/sniffed_values.h"
#include "validity/dependencies.h"
#include "variants/binding.h"

using namespace plancache;
using statement::Provenance;
using store::Section;

namespace {

ExplainFormat format_named(const char *name) {
    constexpr std::array<std::pair<const char *, ExplainFormat>, 4> formats{{{"text", EXPLAIN_FORMAT_TEXT},
                                                                             {"json", EXPLAIN_FORMAT_JSON},
                                                                             {"xml", EXPLAIN_FORMAT_XML},
                                                                             {"yaml", EXPLAIN_FORMAT_YAML}}};
    for (const auto &[known, format] : formats)
        if (pg_strcasecmp(name, known) == 0)
            return format;
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unrecognized format: \"%s\"", name),
            errhint("The formats are \"text\", \"json\", \"xml\" and \"yaml\"."));
    pg_unreachable();
}

// Whether the plan's objects are as they were, and locked for reading. It never waits.
bool lock_objects(PlannedStmt *plan, const store::Payload &payload) {
    for (auto *entry : pg::each<RangeTblEntry>(plan->rtable))
        if (entry->rellockmode != NoLock)
            entry->rellockmode = AccessShareLock;
        else if (entry->rtekind == RTE_NAMEDTUPLESTORE && OidIsValid(entry->relid) &&
                 !ConditionalLockRelationOid(entry->relid, AccessShareLock))
            return false; // a transition table has the columns of the trigger's table

    pg::Vector<validity::Dependency> needed;
    for (const auto &dependency : payload.items<validity::Dependency>(Section::Dependencies)) {
        if (dependency.lock != NoLock && !ConditionalLockRelationOid(dependency.object, AccessShareLock))
            return false;
        if (dependency.kind != validity::DependencyKind::BodyNames) // that goes by the viewer's search path
            needed.add(dependency);
    }
    const std::optional<Cause> cause = validity::inspect(needed.span());
    return cause && !*cause;
}

// To see a role's plans is not to know its values: they may be secrets of its sessions, or never have been its own.
bool may_see_values(const store::Description &description, Provenance provenance) {
    return superuser() || (provenance == Provenance::Client && description.origin.role == GetUserId());
}

// Null unless the plan can be shown here and now.
const char *plan_text(std::int64_t handle, ExplainFormat format) {
    const std::optional<store::Listing> listing = store::find_handle(handle);
    if (!listing || !pg::can_attempt())
        return nullptr;
    const store::Description &description = listing->description;
    if (description.origin.database != MyDatabaseId || !api::may_see(description.origin.role) ||
        (description.scope.backend != 0 && description.scope.backend != MyProcPid))
        return nullptr;
    const store::Payload *payload = store::read_payload(*listing);
    if (payload == nullptr)
        return nullptr;

    // The rollback releases the locks.
    const char *text = nullptr;
    const auto work = [&] {
        auto *plan = pg::copy(pg::from_image<PlannedStmt>(payload->text(Section::Plan)));
        if (!lock_objects(plan, *payload))
            return;
        const Provenance provenance = statement::provenance_of(description, *payload);
        const bool shows_values = may_see_values(description, provenance);
        if (shows_values)
            plan = variants::Binder(plan).bind(plan, statement::sniffed_values(*payload));
        text = history::explain_plan(plan, payload->text(Section::Text).data(), description.origin.role, format,
                                     !shows_values && history::may_have_values(description, *payload));
    };
    return pg::attempt(work, pg::Success::RollBack) == nullptr ? text : nullptr;
}

} // namespace

PLANCACHE_FUNCTION(plancache_query_plan) {
    api::require_preload();
    // Without a format, the function is declared to return xml.
    const ExplainFormat format =
        PG_NARGS() > 1 ? format_named(TextDatumGetCString(PG_GETARG_DATUM(1))) : EXPLAIN_FORMAT_XML;
    const char *shown = plan_text(PG_GETARG_INT64(0), format);
    if (shown == nullptr)
        PG_RETURN_NULL();
    return CStringGetTextDatum(shown);
}
