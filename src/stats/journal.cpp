#include "stats/journal.h"

#include "stats/prepared.h"
#include "stats/requests.h"
#include "stats/table_options.h"

namespace plancache::stats {
namespace {

enum class Action : std::uint8_t { CreateTable, DropTable, DropDatabase, SetMark };

struct Entry {
    Action action;
    Oid object = InvalidOid;
    Mark *mark = nullptr;
    ColumnCounter *column = nullptr;
    std::int64_t old_counter = 0;
    std::int64_t old_rows = 0;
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
}

[[gnu::cold, gnu::noinline]] void commit_entries() {
    for (const Entry &entry : std::exchange(entries, {})) {
        if (entry.action == Action::DropTable) {
            forget_table(entry.object);
        } else if (entry.action == Action::DropDatabase) {
            remove_database(entry.object);
            drop_requests(entry.object);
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

void journal_mark(Mark &mark, ColumnCounter *column) {
    add({Action::SetMark, InvalidOid, &mark, column, mark.counter, mark.rows});
}

void commit_journal() {
    if (!entries.empty())
        commit_entries();
}

[[gnu::cold, gnu::noinline]] void prepare_journal() {
    for (const Entry &entry : std::exchange(entries, {})) {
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
        if (entry.mark != nullptr)
            entry.mark->set(entry.old_counter, entry.old_rows);
        if (entry.column != nullptr)
            entry.column->examined = 0;
    }
    entries.truncate(count);
    if (subtransaction == TopSubTransactionId)
        entries = {};
}

} // namespace plancache::stats
