#include "stats/table_options.h"

#include "pg/extension_table.h"
#include "pg/list.h"
#include "pg/memory.h"

namespace plancache::stats {
namespace {

using Row = pg::ExtensionTable::Row;

struct Option {
    std::string_view name;
    bool TableOptions::*member;

    void set(TableOptions &options, bool enabled) const {
        options.*member = enabled;
        options.has_auto_stats |= member == &TableOptions::auto_stats;
    }
};

constexpr std::array known_options{Option{"table_variable", &TableOptions::table_variable},
                                   Option{"read_only", &TableOptions::read_only},
                                   Option{"auto_stats", &TableOptions::auto_stats}};

const Option *find_option(std::string_view name) {
    const auto *found = std::ranges::find(known_options, name, &Option::name);
    return found != known_options.end() ? found : nullptr;
}

// Costs nothing to search while it is empty, as it usually is.
class OptionMap {
public:
    [[nodiscard]] const TableOptions *find(Oid relation) const {
        const auto *entry = table_ != nullptr ? search(relation, HASH_FIND, nullptr) : nullptr;
        return entry != nullptr ? &entry->options : nullptr;
    }
    TableOptions &operator[](Oid relation) {
        if (table_ == nullptr)
            table_ = pg::make_hash_table<Oid, Entry>(TopMemoryContext, "pg_plancache table options", 16);
        bool found = false;
        Entry *entry = search(relation, HASH_ENTER, &found);
        if (!found)
            entry->options = {};
        return entry->options;
    }
    void remove(Oid relation) {
        if (table_ != nullptr)
            search(relation, HASH_REMOVE, nullptr);
    }
    void clear() { hash_destroy(std::exchange(table_, nullptr)); }

private:
    struct Entry {
        Oid relation;
        TableOptions options;
    };

    Entry *search(Oid relation, HASHACTION action, bool *found) const {
        return static_cast<Entry *>(hash_search(table_, &relation, action, found));
    }

    HTAB *table_ = nullptr;
};

enum : std::uint8_t { RelationColumn, OptionColumn, EnabledColumn };
constexpr std::array<Oid, 3> column_types{REGCLASSOID, TEXTOID, BOOLOID};

constinit pg::ExtensionTable stored("table_options", column_types);
OptionMap permanent_options;
OptionMap temporary_options;
List *dropped_tables; // that have options; in TopMemoryContext

// Anyone who may write to the table can have put anything there.
const Option *option_of(Row row) {
    return row.nulls[OptionColumn] ? nullptr : find_option(TextDatumGetCString(row.values[OptionColumn]));
}

bool is_about(Row row, Oid relation) {
    return !row.nulls[RelationColumn] && DatumGetObjectId(row.values[RelationColumn]) == relation;
}

// While the table is locked against readers, the options stay as they were.
const OptionMap &current_options() {
    if (stored.has_changed()) {
        struct Setting {
            Oid relation;
            const Option *option;
            bool enabled;
        };
        pg::Vector<Setting> rows;
        const bool is_read = stored.scan([&](Row row) {
            const Option *option = option_of(row);
            if (option != nullptr && !row.nulls[RelationColumn] && !row.nulls[EnabledColumn])
                rows.add(
                    {DatumGetObjectId(row.values[RelationColumn]), option, DatumGetBool(row.values[EnabledColumn])});
        });
        if (is_read)
            permanent_options.clear();
        for (const Setting &row : rows)
            row.option->set(permanent_options[row.relation], row.enabled);
    }
    return permanent_options;
}

} // namespace

TableOptions table_options(Oid relation) {
    const TableOptions *options = temporary_options.find(relation);
    if (options == nullptr)
        options = current_options().find(relation);
    return options != nullptr ? *options : TableOptions{};
}

void set_table_option(Oid relation, const char *option, bool enabled) {
    const Option *known = find_option(option);
    if (known == nullptr)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unrecognized table option \"%s\"", option),
                errhint("Valid options are \"table_variable\", \"read_only\" and \"auto_stats\"."));

    if (get_rel_persistence(relation) == RELPERSISTENCE_TEMP) {
        known->set(temporary_options[relation], enabled);
    } else {
        PreventCommandIfReadOnly("set_table_option()");
        const std::array values{ObjectIdGetDatum(relation), CStringGetTextDatum(option), BoolGetDatum(enabled)};
        const std::array<bool, values.size()> nulls{};
        stored.remove_if([&](Row row) { return is_about(row, relation) && option_of(row) == known; });
        stored.insert({values.data(), nulls.data()});
    }

    // A command that has written nothing does not process its own invalidations.
    CacheInvalidateRelcacheByRelid(relation);
    GetCurrentCommandId(true);
    CommandCounterIncrement();
}

void delete_table_options(Oid relation) {
    if (current_options().find(relation) != nullptr)
        stored.remove_if([&](Row row) { return is_about(row, relation); });
}

void note_dropped_table(Oid relation) {
    if (current_options().find(relation) != nullptr)
        dropped_tables = pg::in_context(TopMemoryContext, [&] { return lappend_oid(dropped_tables, relation); });
}

// A table that a failed command was dropping is still on the list, and still exists.
void delete_options_of_dropped_tables() {
    if (dropped_tables == NIL)
        return;
    const List *noted = list_copy(dropped_tables);
    list_free(std::exchange(dropped_tables, NIL));
    for (const Oid relation : pg::each_oid(noted))
        if (get_rel_name(relation) == nullptr)
            delete_table_options(relation);
}

void forget_temporary_options(Oid relation) {
    temporary_options.remove(relation);
}

} // namespace plancache::stats
