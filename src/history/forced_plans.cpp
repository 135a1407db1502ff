#include "history/forced_plans.h"

#include "history/eviction_exemption.h"
#include "history/forced_format.h"
#include "pg/extension_table.h"
#include "statement/statement_text.h"
#include "store/entries.h"

namespace plancache::history {
namespace {

using Kind = local::Finding::Kind;
using store::Section;

constexpr int server_major = PG_MAJORVERSION_NUM;

enum Column : std::uint8_t { Handle, Family, Statement, QueryText, ServerVersion, Format, Checksum, Bytes };
constexpr std::array<Oid, 8> column_types{INT8OID, INT8OID, INT8OID, TEXTOID, INT4OID, INT4OID, INT8OID, BYTEAOID};
pg::ExtensionTable table("forced_entries", column_types);
using Row = pg::ExtensionTable::Row;

struct Forced {
    std::int64_t handle;
    std::uint64_t family;
    std::uint64_t statement;
    const StoredPlan *stored; // null if the row cannot be read
    bool is_of_release_one;
    std::uint64_t failed_at; // the epoch in which it last proved unusable

    [[nodiscard]] std::uint64_t entry_hash() const { return rules::hash_of(statement, handle); }
};

std::span<Forced> all_forced; // sorted by family
MemoryContext forced_context;

Forced read_row(Row row, MemoryContext context) {
    const int format = DatumGetInt32(row.values[Format]);
    Forced forced{DatumGetInt64(row.values[Handle]),
                  DatumGetUInt64(row.values[Family]),
                  DatumGetUInt64(row.values[Statement]),
                  nullptr,
                  format == 1,
                  0};
    if (row.nulls[Bytes] || DatumGetInt32(row.values[ServerVersion]) != server_major)
        return forced;
    const bytea *stored = DatumGetByteaPP(row.values[Bytes]);
    const std::size_t size = VARSIZE_ANY_EXHDR(stored);
    const std::string_view bytes(
        static_cast<char *>(std::memcpy(MemoryContextAlloc(context, size), VARDATA_ANY(stored), size)), size);
    if (rules::hash_of(bytes) != DatumGetUInt64(row.values[Checksum]))
        return forced;
    pg::in_context(context, [&] {
        if (const std::optional<StoredPlan> plan = read_forced_bytes(bytes, format)) {
            forced.stored = pg::make<StoredPlan>(*plan);
            forced.is_of_release_one = plan->description.key.is_of_release_one;
        }
    });
    return forced;
}

[[gnu::cold, gnu::noinline]] void read_rows() {
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache forced plans");
    pg::Vector<Forced> loaded;
    const bool was_read = table.scan([&](Row row) {
        const Forced forced = read_row(row, context);
        pg::in_context(context, [&] { loaded.add(forced); });
    });
    if (!was_read)
        return;
    std::ranges::sort(loaded, {}, &Forced::family);
    // A failure is reported once, not again after each change to another row. A row can go without unforce_plan()
    // having run on this server: by replay, by DELETE, or with the extension.
    for (const Forced &old : all_forced) {
        if (const auto kept = std::ranges::find(loaded, old.handle, &Forced::handle); kept != loaded.end())
            kept->failed_at = old.failed_at;
        else
            set_exemption(old.handle, false);
    }
    MemoryContextSetParent(context, TopMemoryContext);
    if (MemoryContext old = std::exchange(forced_context, context))
        MemoryContextDelete(old);
    all_forced = loaded.span();
}

std::span<Forced> forced_plans() {
    if (table.has_changed())
        read_rows();
    return all_forced;
}

// Puts the plan into the store in place of the entry that it came from. Returns whether that was still there.
bool restore(Forced forced, ParamListInfo values) {
    StoredPlan plan = *forced.stored;
    if (!make_runnable(plan, values))
        return false;
    const std::optional<store::Listing> original = store::find_handle(forced.handle);
    plan.description.key.statement = forced.entry_hash();
    const store::Insertion inserted =
        store::insert_entry(plan.description, *plan.payload, original ? original->entry : store::EntryRef{},
                            original.has_value(), forced.handle);
    if (store::Entry *entry = inserted.listing.entry.get())
        entry->forced = true;
    return original && original->description.key.statement == forced.statement;
}

// Anything that reads the catalogs may load the rows again, so a Forced is found anew by its handle.
std::uint64_t exchange_failure(std::int64_t handle, std::uint64_t epoch) {
    const auto forced = std::ranges::find(all_forced, handle, &Forced::handle);
    return forced != all_forced.end() ? std::exchange(forced->failed_at, epoch) : epoch;
}

// EXPLAIN logs nothing, so it leaves the failure for an execution to report.
local::Finding fail(const statement::Request &request, const Forced &forced, Reason reason, Cause cause) {
    if ((request.is_plain_explain ? forced.failed_at : exchange_failure(forced.handle, validity::epoch())) != 0)
        return {};
    cause.reason = reason;
    return {.kind = Kind::Outdated, .cause = cause};
}

local::Finding try_plan(Forced forced, const statement::Request &request, const statement::Identity &identity) {
    if (forced.stored == nullptr)
        return fail(request, forced, Reason::ForcedPlanMissing,
                    {.detail = "the stored plan is damaged, or is from another version"});
    if (forced.statement != identity.key.statement) {
        // The text now stands for another Query: in another schema, or because DDL has broken the plan.
        const store::Key &key = forced.stored->description.key;
        if (key.options != identity.key.options || key.cursor_options != identity.key.cursor_options ||
            key.generic != identity.key.generic)
            return {};
        const auto dependencies =
            pg::copy_array(forced.stored->payload->items<validity::Dependency>(Section::Dependencies));
        const Cause cause = validity::inspect(dependencies).value_or(Cause{});
        return cause ? fail(request, forced, Reason::ForcingFailed, cause) : local::Finding{};
    }

    const std::uint64_t hash = forced.entry_hash();
    local::Finding finding = local::search(request, identity, hash);
    if (const auto current = std::ranges::find(all_forced, forced.handle, &Forced::handle);
        finding.kind == Kind::Unknown && current != all_forced.end() && current->stored != nullptr &&
        validity::is_within(current->stored->description.scope)) {
        if (restore(*current, identity.values))
            store::log_recompilation({.reason = Reason::ForcingPolicyChanged, .detail = "the plan is now forced"},
                                     forced.handle, identity.type, identity.routine,
                                     statement::displayed_text(identity));
        finding = local::search(request, identity, hash);
    }
    if (finding.kind == Kind::Outdated)
        return fail(request, forced, Reason::ForcingFailed, finding.cause);
    if (finding.kind != Kind::Hit)
        return {};
    if (forced.failed_at != 0) // the DDL was undone, and the next failure is news again
        exchange_failure(forced.handle, 0);
    finding.is_forced = true;
    return finding;
}

bool remove_rows(Column column, std::uint64_t value) {
    pg::Vector<std::int64_t> handles;
    table.remove_if([&](Row row) {
        const bool matches = DatumGetUInt64(row.values[column]) == value;
        if (matches)
            handles.add(DatumGetInt64(row.values[Handle]));
        return matches;
    });
    for (const std::int64_t handle : handles)
        change_exemption(handle, true, false);
    return !handles.empty();
}

} // namespace

[[gnu::cold, gnu::noinline]] local::Finding search_forced(const statement::Request &request,
                                                          const statement::Identity &identity) {
    const std::span<Forced> plans = forced_plans();
    const std::span<Forced> relatives(std::ranges::lower_bound(plans, identity.key.family, {}, &Forced::family),
                                      std::ranges::upper_bound(plans, identity.key.family, {}, &Forced::family));
    if (relatives.empty())
        return {};
    // Trying a plan may load the rows again, so this goes by their handles.
    const auto exact = std::ranges::find(relatives, identity.key.statement, &Forced::statement);
    pg::Vector<std::int64_t> handles;
    for (const Forced &forced : relatives)
        if (forced.is_of_release_one == identity.key.is_of_release_one &&
            (exact == relatives.end() || forced.statement == exact->statement))
            handles.add(forced.handle);
    for (const std::int64_t handle : handles) {
        const auto forced = std::ranges::find(all_forced, handle, &Forced::handle);
        if (forced == all_forced.end() || forced->failed_at == validity::epoch())
            continue;
        if (const local::Finding finding = try_plan(*forced, request, identity); finding.kind != Kind::Unknown)
            return finding;
    }
    return {};
}

bool has_forced_plans() {
    return !forced_plans().empty();
}

bool has_forced_plans_of_release_one() {
    return std::ranges::any_of(forced_plans(), &Forced::is_of_release_one);
}

bool is_forced(std::uint64_t statement) {
    return std::ranges::count(forced_plans(), statement, &Forced::statement) > 0;
}

void force_plan(const store::Listing &listing) {
    const store::Payload *payload = store::read_payload(listing);
    if (payload == nullptr)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("the plan has just left the cache"));
    if (listing.description.scope.backend != 0 || !payload->text(Section::Portable).empty())
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot force a plan that uses temporary objects"));

    const bytea *bytes = forced_bytes(listing.description, *payload);
    const std::uint64_t statement = statement::statement_hash(listing.description.key);
    const std::array<Datum, column_types.size()> values{
        Int64GetDatum(listing.handle),
        UInt64GetDatum(listing.description.key.family),
        UInt64GetDatum(statement),
        CStringGetTextDatum(payload->text(Section::Text).data()),
        Int32GetDatum(server_major),
        Int32GetDatum(stored_format),
        UInt64GetDatum(rules::hash_of(std::string_view(VARDATA(bytes), VARSIZE(bytes) - VARHDRSZ))),
        PointerGetDatum(bytes)};
    constexpr std::array<bool, values.size()> nulls{};

    table.lock_for_steering();
    remove_rows(Statement, statement);
    table.insert({values.data(), nulls.data()});
    change_exemption(listing.handle, false, true);
}

bool unforce_plan(std::int64_t handle) {
    table.lock_for_steering();
    return remove_rows(Handle, static_cast<std::uint64_t>(handle));
}

} // namespace plancache::history
