// The extension's own tables, which a backend reads whatever its role and its transaction's snapshot are.
#pragma once

#include "pg/callback.h"
#include "pg/server.h"

namespace plancache::pg {

// Define one with static storage for each table. The table needs a statement trigger that calls
// plancache.table_changed(). Every method needs a transaction, and may read the catalogs.
class ExtensionTable {
public:
    // The columns' values, which last until the visitor returns and may be toasted.
    struct Row {
        const Datum *values;
        const bool *nulls;
    };

    // Both arguments must have static storage. The table counts as absent unless it is in the schema plancache, is a
    // member of the extension, and has columns of these types.
    constexpr ExtensionTable(const char *name, std::span<const Oid> types) : name_(name), types_(types) {}

    // Whether scan() might see other rows than it last did. Usually costs a few instructions.
    bool has_changed() {
        oid();
        return has_changed_;
    }

    // Calls `visit` with each Row that is committed, or written by an earlier command of this transaction. An absent
    // table has none. It never waits: if the table is locked against readers it visits nothing and returns false.
    // After that, or after an ERROR, has_changed() stays true.
    bool scan(Callback<void(Row)> visit);

    // These two check no privilege and fire no trigger, but announce the change. The table must exist, and the caller
    // keeps others from changing the same rows.
    void insert(Row row);
    void remove_if(Callback<bool(Row)> test);

    // For a change that bears on any plan: keeps other writers out, and at commit has every backend of this database
    // and of its standbys drop the plans that the server keeps.
    void lock_for_steering();

private:
    // Of whatever has the table's name, or InvalidOid.
    Oid oid() {
        if (!is_located_)
            locate();
        return oid_;
    }

    void locate();
    Relation open_for_writing();
    static void invalidate(Oid relation);

    const char *name_;
    std::span<const Oid> types_;
    ExtensionTable *next_ = nullptr;
    std::uint64_t invalidations_ = 0;
    Oid oid_ = InvalidOid;
    bool is_registered_ = false;
    bool is_located_ = false;
    bool has_changed_ = true;
};

} // namespace plancache::pg
