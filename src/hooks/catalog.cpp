#include "hooks/catalog.h"

#include "cache/ticket.h"
#include "statement/new_tables.h"
#include "store/flush.h"

namespace plancache::hooks {
namespace {

struct Change {
    Oid object;
    SubTransactionId subtransaction;
    bool is_drop; // otherwise a creation
    bool is_database;
};

pg::Vector<Change> changes; // in TopTransactionContext
object_access_hook_type previous_access;

[[gnu::hot]] void on_access(ObjectAccessType access, Oid catalog, Oid object, int column, void *argument) {
    if (previous_access != nullptr)
        previous_access(access, catalog, object, column, argument);
    if ((access != OAT_DROP && access != OAT_POST_CREATE) || column != 0 ||
        (catalog != RelationRelationId && catalog != ProcedureRelationId && catalog != DatabaseRelationId))
        return;
    // CREATE OR REPLACE FUNCTION counts as a creation, though the function outlives its rollback.
    if (access == OAT_POST_CREATE && catalog != RelationRelationId)
        return;

    pg::in_context(TopTransactionContext, [&] {
        changes.add({object, GetCurrentSubTransactionId(), access == OAT_DROP, catalog == DatabaseRelationId});
    });
    if (access == OAT_POST_CREATE)
        if (const Oid routine = pg::find_caller().routine; OidIsValid(routine))
            statement::note_new_table(object, routine);
}

// Removes the entries of what no longer exists, and takes the changes from `first` on off the list. No memory may be
// allocated here, so the objects are passed on in batches.
[[gnu::noinline]] void settle(std::size_t first, bool is_commit) {
    std::array<Oid, 512> gone{};
    std::size_t count = 0;
    const auto pass_on = [&] {
        std::sort(gone.begin(), gone.begin() + count);
        store::forget_objects({gone.data(), std::exchange(count, 0)});
    };
    for (const Change &change : changes.span().subspan(first)) {
        if (change.is_drop != is_commit)
            continue;
        if (change.is_database)
            store::flush({.database = change.object});
        else
            gone[count++] = change.object;
        if (count == gone.size())
            pass_on();
    }
    pass_on();
    changes.truncate(first);
}

[[gnu::hot]] void on_transaction(XactEvent event, void *) {
    if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PARALLEL_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
        return;
    cache::publish_usage();
    if (!changes.empty() && event != XACT_EVENT_PREPARE)
        settle(0, event == XACT_EVENT_COMMIT);
    changes = {};
    statement::forget_new_tables();
}

void on_subtransaction(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId, void *) {
    if (event != SUBXACT_EVENT_ABORT_SUB)
        return;
    std::size_t first = changes.size();
    while (first > 0 && changes[first - 1].subtransaction >= subtransaction)
        --first;
    if (first < changes.size())
        settle(first, false);
}

} // namespace

void install_catalog() {
    previous_access = std::exchange(object_access_hook, on_access);
    RegisterXactCallback(on_transaction, nullptr);
    RegisterSubXactCallback(on_subtransaction, nullptr);
}

} // namespace plancache::hooks
