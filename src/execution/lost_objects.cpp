#include "execution/lost_objects.h"

#include "pg/memory.h"
#include "store/flush.h"

namespace plancache::execution {
namespace {

struct Change {
    Oid object;
    SubTransactionId subtransaction;
    bool is_drop; // otherwise a creation
    bool is_database;
};

pg::Vector<Change> changes; // in TopTransactionContext

void note(Oid object, bool is_drop, bool is_database) {
    pg::in_context(TopTransactionContext, [&] {
        changes.add({object, GetCurrentSubTransactionId(), is_drop, is_database});
    });
}

// Removes the entries of what no longer exists, and takes the changes from `first` on off the list. No memory may be
// allocated here, so the objects are passed on in batches.
[[gnu::cold, gnu::noinline]] void settle(std::size_t first, bool is_commit) {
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

} // namespace

void note_created_relation(Oid relation) {
    note(relation, false, false);
}

void note_dropped_object(Oid catalog, Oid object) {
    if (catalog == RelationRelationId || catalog == ProcedureRelationId || catalog == DatabaseRelationId)
        note(object, true, catalog == DatabaseRelationId);
}

void forget_lost_objects(XactEvent end) {
    if (!changes.empty() && end != XACT_EVENT_PREPARE)
        settle(0, end == XACT_EVENT_COMMIT);
    changes = {};
}

void forget_rolled_back_objects(SubTransactionId subtransaction) {
    std::size_t first = changes.size();
    while (first > 0 && changes[first - 1].subtransaction >= subtransaction)
        --first;
    if (first < changes.size())
        settle(first, false);
}

} // namespace plancache::execution
