#include "hooks/transactions.h"

#include "execution/lost_objects.h"
#include "hooks/reentry.h"
#include "local/entry_link.h"
#include "pg/compat_stats.h"
#include "pg/relation_callbacks.h"
#include "statement/new_tables.h"
#include "stats/commands.h"
#include "stats/journal.h"
#include "stats/last_analyze.h"
#include "stats/pending_changes.h"
#include "stats/samples.h"
#include "stats/statements.h"

namespace plancache::hooks {
namespace {

// Pending changes go before the journal, which may remove the counters that they are about.
void end_counting(XactEvent end) {
    if (end == XACT_EVENT_COMMIT) {
        stats::commit_changes();
        stats::commit_journal();
    } else if (end == XACT_EVENT_PREPARE) {
        stats::prepare_changes();
        stats::prepare_journal();
    } else if (end == XACT_EVENT_ABORT) {
        stats::abort_changes();
        stats::roll_back_journal(TopSubTransactionId);
        stats::roll_back_samples(TopSubTransactionId);
    } else { // a parallel worker changes no rows
        return;
    }
    stats::end_transaction_samples();
    stats::stop_watching(0);
    stats::trim_local_tables();
}

[[gnu::hot, gnu::flatten]] void on_transaction(XactEvent event, void *) {
    if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE) {
        stats::settle_all(stats::Assigned::Kind::All);
        if (stats::current_command().is_analyzing || pg::is_autovacuum_worker())
            stats::notice_any_analyze(FirstCommandId);
    } else if (event != XACT_EVENT_PARALLEL_PRE_COMMIT) {
        if (event == XACT_EVENT_ABORT) {
            pg::notice_abort();
            end_cache_work(TopSubTransactionId);
        }
        local::publish_usage();
        execution::forget_lost_objects(event);
        statement::forget_new_tables();
        end_counting(event);
    }
}

void on_subtransaction(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId, void *) {
    if (event == SUBXACT_EVENT_START_SUB) {
        pg::notice_subtransaction_start();
    } else if (event == SUBXACT_EVENT_PRE_COMMIT_SUB) {
        stats::settle_all(stats::Assigned::Kind::All);
    } else if (event == SUBXACT_EVENT_COMMIT_SUB) {
        stats::commit_subtransaction_changes();
    } else if (event == SUBXACT_EVENT_ABORT_SUB) {
        pg::notice_abort();
        end_cache_work(subtransaction);
        execution::forget_rolled_back_objects(subtransaction);
        stats::abort_changes();
        stats::roll_back_journal(subtransaction);
        stats::roll_back_samples(subtransaction);
    }
}

} // namespace

void install_transactions() {
    RegisterXactCallback(on_transaction, nullptr);
    RegisterSubXactCallback(on_subtransaction, nullptr);
}

} // namespace plancache::hooks
