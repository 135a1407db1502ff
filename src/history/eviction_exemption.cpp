#include "history/eviction_exemption.h"

#include "store/flush.h"

namespace plancache::history {
namespace {

// What a rollback has to undo in shared memory.
struct ExemptionChange {
    std::int64_t handle;
    SubTransactionId subtransaction;
    bool was_exempt;
};

pg::Vector<ExemptionChange> exemption_changes; // in TopTransactionContext

void undo_exemptions(SubTransactionId since) {
    while (!exemption_changes.empty() && exemption_changes[exemption_changes.size() - 1].subtransaction >= since) {
        const ExemptionChange change = exemption_changes[exemption_changes.size() - 1];
        exemption_changes.truncate(exemption_changes.size() - 1);
        store::set_forced(change.handle, change.was_exempt);
    }
}

// If a prepared transaction commits, its rows take effect as they would on a standby.
void on_transaction(XactEvent event, void *) {
    if (event == XACT_EVENT_ABORT || event == XACT_EVENT_PREPARE)
        undo_exemptions(TopSubTransactionId);
    if (event == XACT_EVENT_ABORT || event == XACT_EVENT_COMMIT || event == XACT_EVENT_PREPARE)
        exemption_changes = {};
}

void on_subtransaction(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId, void *) {
    if (event == SUBXACT_EVENT_ABORT_SUB)
        undo_exemptions(subtransaction);
}

} // namespace

// An entry that is not exempt can be made again from its row, so this need not wait for the commit.
void change_exemption(std::int64_t handle, bool was_exempt, bool is_exempt) {
    static bool is_registered;
    if (!std::exchange(is_registered, true)) {
        RegisterXactCallback(on_transaction, nullptr);
        RegisterSubXactCallback(on_subtransaction, nullptr);
    }
    pg::in_context(TopTransactionContext, [&] {
        exemption_changes.add({handle, GetCurrentSubTransactionId(), was_exempt});
    });
    store::set_forced(handle, is_exempt);
}

} // namespace plancache::history
