#include "stats/journal.h"

#include "stats/prepared.h"
#include "stats/requests.h"
#include "stats/samples.h"
#include "stats/shared_samples.h"
#include "stats/table_options.h"

namespace plancache::stats {
namespace {

enum class Action : std::uint8_t { CreateTable, DropTable, DropDatabase, RecordAnalyze };

struct Entry {
    Action action;
    Oid object = InvalidOid;
    TableCounters *table = nullptr;
    ColumnCounter *column = nullptr;
    Progress progress{};
    SubTransactionId subtransaction = GetCurrentSubTransactionId();
};

// In TopTransactionContext.
pg::Vector<Entry> entries;

void add(const Entry &entry) {
    pg::in_context(TopTransactionContext, [&] { entries.add(entry); });
}

void forget_table(Oid relation) {
    remove_table(MyDatabaseId, relation);
    forget_temporary_options(relation);
    forget_samples(relation);
}

void record_column(ColumnCounter &column, Progress progress) {
    column.last_analyze.set(progress.changes, progress.rows);
    column.was_examined = true;
    column.is_wanted = false;
}

// A table's ANALYZE counts for all its columns, also for those that have got their counters since.
void record_analyze(const Entry &entry) {
    if (entry.column != nullptr)
        return record_column(*entry.column, entry.progress);
    entry.table->last_analyze.set(entry.progress.changes, entry.progress.rows);
    for (ColumnCounter *column = entry.table->columns; column != nullptr; column = column->next)
        record_column(*column, entry.progress);
}

[[gnu::cold, gnu::noinline]] void commit_entries() {
    for (const Entry &entry : std::exchange(entries, {})) {
        if (entry.action == Action::RecordAnalyze) {
            record_analyze(entry);
        } else if (entry.action == Action::DropTable) {
            forget_table(entry.object);
        } else if (entry.action == Action::DropDatabase) {
            remove_database(entry.object);
            drop_requests(entry.object);
            remove_shared_samples(entry.object, InvalidOid);
        }
    }
}

} // namespace

void journal_created_table(Oid relation) {
    add({Action::CreateTable, relation});
}

void journal_dropped_table(Oid relation) {
    add({Action::DropTable, relation});
}

void journal_dropped_database(Oid database) {
    add({Action::DropDatabase, database});
}

void journal_analyze(TableCounters &table, ColumnCounter *column, Progress progress) {
    add({Action::RecordAnalyze, InvalidOid, &table, column, progress});
}

Progress last_analyze_of(const TableCounters &table, const ColumnCounter *column) {
    for (std::size_t count = entries.size(); count > 0; --count) {
        const Entry &entry = entries[count - 1];
        if (entry.table == &table && (entry.column == column || entry.column == nullptr))
            return entry.progress;
    }
    const LastAnalyze &last_analyze = column != nullptr ? column->last_analyze : table.last_analyze;
    return {last_analyze.counter, last_analyze.rows};
}

void commit_journal() {
    if (!entries.empty())
        commit_entries();
    entries = {}; // a savepoint's rollback may have emptied the list, whose memory goes all the same
}

[[gnu::cold, gnu::noinline]] void prepare_journal() {
    for (const Entry &entry : std::exchange(entries, {})) {
        if (entry.action == Action::RecordAnalyze)
            record_analyze(entry);
        const bool is_created = entry.action == Action::CreateTable;
        if (is_created || entry.action == Action::DropTable)
            defer_outcome({MyDatabaseId, entry.object, 0, is_created, !is_created});
    }
}

[[gnu::cold, gnu::noinline]] void roll_back_journal(SubTransactionId subtransaction) {
    std::size_t count = entries.size();
    for (; count > 0 && entries[count - 1].subtransaction >= subtransaction; --count) {
        const Entry &entry = entries[count - 1];
        if (entry.action == Action::CreateTable)
            forget_table(entry.object);
    }
    entries.truncate(count);
    if (subtransaction == TopSubTransactionId)
        entries = {};
}

} // namespace plancache::stats
