#include "hooks/objects.h"

#include "execution/lost_objects.h"
#include "pg/caller.h"
#include "statement/new_tables.h"
#include "stats/commands.h"
#include "stats/journal.h"
#include "stats/requests.h"
#include "stats/table_events.h"
#include "validity/observation.h"

namespace plancache::hooks {
namespace {

object_access_hook_type next_access;

void relation_changed(ObjectAccessType access, Oid relation, int column) {
    if (column > 0 && (access == OAT_POST_CREATE || access == OAT_POST_ALTER)) {
        stats::column_altered(relation, static_cast<AttrNumber>(column));
    } else if (column == 0 && access == OAT_POST_CREATE) {
        stats::table_created(relation, stats::current_command().creates_emptied_table);
        execution::note_created_relation(relation);
        if (const Oid routine = pg::routine_behind_ddl(); OidIsValid(routine))
            statement::note_new_table(relation, routine);
    } else if (column == 0 && access == OAT_DROP) {
        stats::table_about_to_be_dropped(relation);
    } else if (access == OAT_TRUNCATE) {
        stats::table_about_to_be_emptied(relation);
    }
}

void database_about_to_be_dropped(Oid database) {
    stats::wait_for_worker_to_leave(database);
    stats::journal_dropped_database(database);
}

// The creation of a function is of no use: CREATE OR REPLACE counts as one, though the function outlives its rollback.
[[gnu::cold, gnu::noinline]] void examine(ObjectAccessType access, Oid catalog, Oid object, int part, void *argument) {
    if (access == OAT_FUNCTION_EXECUTE)
        validity::note_function_run(object);
    if (next_access != nullptr)
        next_access(access, catalog, object, part, argument);

    if (catalog == RelationRelationId)
        relation_changed(access, object, part);
    else if (catalog == InheritsRelationId && access == OAT_POST_ALTER)
        stats::inheritance_altered(object, static_cast<ObjectAccessPostAlter *>(argument)->auxiliary_id);
    else if (catalog == DatabaseRelationId && access == OAT_DROP)
        database_about_to_be_dropped(object);
    if (access == OAT_DROP && part == 0)
        execution::note_dropped_object(catalog, object);
}

// Every statement comes here for each schema that it searches and each function that it calls.
[[gnu::hot]] void on_access(ObjectAccessType access, Oid catalog, Oid object, int part, void *argument) {
    if (access != OAT_NAMESPACE_SEARCH && (access != OAT_FUNCTION_EXECUTE || validity::current_observation != nullptr))
        examine(access, catalog, object, part, argument);
    else if (next_access != nullptr)
        next_access(access, catalog, object, part, argument);
}

} // namespace

void install_objects() {
    next_access = std::exchange(object_access_hook, on_access);
}

} // namespace plancache::hooks
