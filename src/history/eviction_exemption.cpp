#include "history/eviction_exemption.h"

#include "statement/identity.h"
#include "store/entries.h"
#include "store/flush.h"

namespace plancache::history {
namespace {

// What a rollback has to undo in shared memory.
struct PinChange {
    std::int64_t handle;
    SubTransactionId subtransaction;
    bool was_pinned;
};

pg::Vector<PinChange> pin_changes; // in TopTransactionContext

void undo_pins(SubTransactionId since) {
    while (!pin_changes.empty() && pin_changes[pin_changes.size() - 1].subtransaction >= since) {
        const PinChange change = pin_changes[pin_changes.size() - 1];
        pin_changes.truncate(pin_changes.size() - 1);
        set_pin(change.handle, change.was_pinned);
    }
}

// If a prepared transaction commits, its rows take effect as they would on a standby.
void on_transaction(XactEvent event, void *) {
    if (event == XACT_EVENT_ABORT || event == XACT_EVENT_PREPARE)
        undo_pins(TopSubTransactionId);
    if (event == XACT_EVENT_ABORT || event == XACT_EVENT_COMMIT || event == XACT_EVENT_PREPARE)
        pin_changes = {};
}

void on_subtransaction(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId, void *) {
    if (event == SUBXACT_EVENT_ABORT_SUB)
        undo_pins(subtransaction);
}

} // namespace

// An entry that is not pinned can be made again from its row, so this need not wait for the commit.
void set_pin(std::int64_t handle, bool is_pinned) {
    const std::optional<store::Listing> listing = store::find_handle(handle);
    store::Entry *entry = listing ? listing->entry.get() : nullptr;
    if (entry == nullptr || entry->forced.exchange(is_pinned) == is_pinned)
        return;
    // Until its statement runs again, a newly forced plan is still the ordinary entry, which can stay as it is.
    const store::Key &key = listing->description.key;
    if (key.statement != statement::statement_hash(key))
        store::outdate_entry(listing->entry, is_pinned ? Reason::None : Reason::ForcingPolicyChanged);
}

void change_pin(std::int64_t handle, bool was_pinned, bool is_pinned) {
    static bool is_registered;
    if (!std::exchange(is_registered, true)) {
        RegisterXactCallback(on_transaction, nullptr);
        RegisterSubXactCallback(on_subtransaction, nullptr);
    }
    pg::in_context(TopTransactionContext, [&] { pin_changes.add({handle, GetCurrentSubTransactionId(), was_pinned}); });
    set_pin(handle, is_pinned);
}

} // namespace plancache::history
