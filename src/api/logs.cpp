// The functions behind the views of recompilations, events, uncached statements and mismatches.

#include "api/visibility.h"
#include "store/mismatches.h"

using namespace plancache;
using api::Cell;

PLANCACHE_FUNCTION(plancache_recompilations_1_0) {
    api::Rows rows(fcinfo);
    for (const store::RecompilationRecord &record : store::read_recompilations()) {
        const bool is_counted = record.threshold >= 0;
        // A regclass is printed by this database's catalogs.
        const Oid relation = record.origin.database == MyDatabaseId ? record.relation : InvalidOid;
        rows.add({record.time, record.pid, record.origin.database, record.origin.role, Cell::unless_zero(record.handle),
                  name_of(record.type), record.routine, api::shown(record.query, record.origin),
                  static_cast<int>(record.reason), name_of(record.reason), relation,
                  Cell::name(record.column.empty() ? nullptr : record.column.readable()),
                  is_counted ? Cell(record.modifications) : Cell(), is_counted ? Cell(record.threshold) : Cell(),
                  record.detail.empty() ? nullptr : api::shown(record.detail, record.origin)});
    }
    return 0;
}

PLANCACHE_FUNCTION(plancache_events_1_0) {
    api::Rows rows(fcinfo);
    for (const store::EventRecord &record : store::read_events())
        rows.add({record.time, record.pid, record.origin.database, record.origin.role, name_of(record.event),
                  Cell::unless_zero(record.handle),
                  record.query.empty() ? nullptr : api::shown(record.query, record.origin)});
    return 0;
}

PLANCACHE_FUNCTION(plancache_uncached_1_0) {
    api::Rows rows(fcinfo);
    for (const store::UncachedRecord &record : store::read_uncached())
        rows.add({api::shown(record.query, record.origin), describe(record.refusal), record.calls,
                  static_cast<double>(record.planning_nanoseconds) / 1e6, record.origin.database, record.origin.role});
    return 0;
}

PLANCACHE_FUNCTION(plancache_mismatches_1_1) {
    api::Rows rows(fcinfo);
    for (const store::MismatchRecord &record : store::read_mismatches()) {
        // The plans have a call's values, which query_plan() shows on the same terms.
        const bool shows_plans = superuser() || (record.has_own_values && record.origin.role == GetUserId());
        const auto plan = [&](const auto &text) {
            return !shows_plans ? api::hidden_text : text.empty() ? nullptr : text.readable();
        };
        rows.add({record.time, record.origin.database, record.origin.role, record.handle,
                  api::shown(record.query, record.origin), plan(record.cached_plan), plan(record.fresh_plan)});
    }
    return 0;
}
