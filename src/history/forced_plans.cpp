#include "history/forced_plans.h"

#include "history/eviction_exemption.h"
#include "history/forcing_failures.h"
#include "history/restoring.h"
#include "pg/extension_table.h"
#include "store/entries.h"
#include "store/flush.h"

namespace plancache::history {
namespace {

using Kind = local::Finding::Kind;

constexpr int server_major = PG_MAJORVERSION_NUM;

enum Column : std::uint8_t { Handle, Family, Statement, QueryText, ServerVersion, Format, Checksum, Bytes };
constexpr std::array<Oid, 8> column_types{INT8OID, INT8OID, INT8OID, TEXTOID, INT4OID, INT4OID, INT8OID, BYTEAOID};
pg::ExtensionTable table("forced_entries", column_types);
using Row = pg::ExtensionTable::Row;

struct Forced {
    KeptPlan kept;
    std::uint64_t family;
    std::uint64_t statement;
    const StoredPlan *stored; // null if the row cannot be read
    bool is_of_release_one;
};

std::span<Forced> all_forced; // sorted by family
MemoryContext forced_context;

Forced read_row(Row row, MemoryContext context) {
    const int format = DatumGetInt32(row.values[Format]);
    Forced forced{{.handle = DatumGetInt64(row.values[Handle]), .contents = DatumGetUInt64(row.values[Checksum])},
                  DatumGetUInt64(row.values[Family]),
                  DatumGetUInt64(row.values[Statement]),
                  nullptr,
                  format == 1};
    if (row.nulls[Bytes] || DatumGetInt32(row.values[ServerVersion]) != server_major)
        return forced;
    const bytea *stored = DatumGetByteaPP(row.values[Bytes]);
    const std::size_t size = VARSIZE_ANY_EXHDR(stored);
    const std::string_view bytes(
        static_cast<char *>(std::memcpy(MemoryContextAlloc(context, size), VARDATA_ANY(stored), size)), size);
    if (rules::hash_of(bytes) != forced.kept.contents)
        return forced;
    pg::in_context(context, [&] {
        if (const std::optional<StoredPlan> plan = read_forced_bytes(bytes, format)) {
            const store::Description &description = plan->description;
            forced.stored = pg::make<StoredPlan>(*plan);
            forced.is_of_release_one = description.key.is_of_release_one;
            forced.kept.plan_key = description.plan_key;
            forced.kept.tables = description.tables;
            forced.kept.is_generic = description.key.generic;
        }
    });
    return forced;
}

const Forced *find_handle(std::span<const Forced> plans, std::int64_t handle) {
    const auto found = std::ranges::find(plans, handle, [](const Forced &forced) { return forced.kept.handle; });
    return found != plans.end() ? &*found : nullptr;
}

// The Query Store does not drop such a record, and shows it as forced to other databases too.
void mark_record(const Forced &forced, bool is_forced) {
    Records::read([&](const Records &records) {
        if (Record *record = records.find(forced.kept.plan_key))
            record->is_forced = is_forced;
    });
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
    // A row can go without unforce_plan() having run on this server: by replay, by DELETE, or with the extension.
    for (const Forced &old : all_forced) {
        if (find_handle(loaded.span(), old.kept.handle) == nullptr) {
            store::set_forced(old.kept.handle, false);
            note_forcing_success(old.kept.name());
            mark_record(old, false);
        }
    }
    for (const Forced &forced : loaded)
        mark_record(forced, true);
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

std::span<Forced> forced_plans_of(std::uint64_t family) {
    const std::span<Forced> plans = forced_plans();
    return {std::ranges::lower_bound(plans, family, {}, &Forced::family),
            std::ranges::upper_bound(plans, family, {}, &Forced::family)};
}

// One that was forced under this very key comes first, and then the newest.
pg::Vector<KeptPlan> candidates_for(const statement::Identity &identity) {
    const std::span<Forced> relatives = pg::copy_array(forced_plans_of(identity.key.family));
    std::ranges::sort(relatives, {}, [&](const Forced &forced) {
        return std::pair(forced.statement != identity.key.statement, -forced.kept.handle);
    });
    pg::Vector<KeptPlan> candidates;
    for (const Forced &forced : relatives)
        if (forced.is_of_release_one == identity.key.is_of_release_one)
            candidates.add(forced.kept).is_generic =
                forced.stored != nullptr ? forced.kept.is_generic : identity.key.generic;
    return candidates;
}

bool remove_rows(pg::Callback<bool(std::int64_t handle, std::uint64_t statement)> test) {
    pg::Vector<std::int64_t> handles;
    table.remove_if([&](Row row) {
        const bool matches = test(DatumGetInt64(row.values[Handle]), DatumGetUInt64(row.values[Statement]));
        if (matches)
            handles.add(DatumGetInt64(row.values[Handle]));
        return matches;
    });
    for (const std::int64_t handle : handles)
        change_exemption(handle, true, false);
    return !handles.empty();
}

// The plan replaces those that it can stand in for: all of them, or those that were forced under its own options.
void add_row(std::int64_t handle, const store::Description &description, const char *query, std::string_view bytes,
             bool under_any_options) {
    auto *stored = static_cast<bytea *>(palloc(VARHDRSZ + bytes.size()));
    SET_VARSIZE(stored, VARHDRSZ + bytes.size());
    std::ranges::copy(bytes, VARDATA(stored));
    const std::uint64_t statement = statement::statement_hash(description.key);
    const std::array<Datum, column_types.size()> values{Int64GetDatum(handle),
                                                        UInt64GetDatum(description.key.family),
                                                        UInt64GetDatum(statement),
                                                        CStringGetTextDatum(query),
                                                        Int32GetDatum(server_major),
                                                        Int32GetDatum(stored_format),
                                                        UInt64GetDatum(rules::hash_of(bytes)),
                                                        PointerGetDatum(stored)};
    constexpr std::array<bool, values.size()> nulls{};

    table.lock_for_steering();
    pg::Vector<std::int64_t> replaced;
    replaced.add(handle);
    for (const Forced &forced : forced_plans_of(description.key.family))
        if (const StoredPlan *other = forced.stored;
            other != nullptr && other->description.lineage == description.lineage && description.lineage != 0 &&
            (under_any_options || other->description.key.options == description.key.options))
            replaced.add(forced.kept.handle);
    remove_rows([&](std::int64_t other, std::uint64_t key) { return key == statement || replaced.contains(other); });
    table.insert({values.data(), nulls.data()});
    change_exemption(handle, false, true);
    forced_plans();
}

} // namespace

[[gnu::cold, gnu::noinline]] local::Finding search_forced(const statement::Request &request,
                                                          const statement::Identity &identity) {
    const pg::Vector<KeptPlan> candidates = candidates_for(identity);
    const auto attempts = pg::make_array<Restored>(candidates.size());
    for (std::size_t index = 0; index < candidates.size(); ++index) {
        // Anything that reads the catalogs may load the rows again, so a row is found anew by its handle.
        const auto load = [&]() -> std::optional<StoredPlan> {
            const Forced *forced = find_handle(all_forced, candidates[index].handle);
            return forced != nullptr && forced->stored != nullptr ? std::optional(*forced->stored) : std::nullopt;
        };
        attempts[index] = try_kept_plan(candidates[index], load, request, identity);
        if (attempts[index].hit.kind == Kind::Hit)
            return attempts[index].hit;
    }
    local::Finding finding;
    for (std::size_t index = 0; index < candidates.size(); ++index) {
        report_obstacle(candidates[index], attempts[index], request, identity);
        if (attempts[index].obstacle && attempts[index].is_news)
            finding = {.kind = Kind::Outdated, .cause = attempts[index].obstacle};
    }
    return finding;
}

bool has_forced_plans() {
    return !forced_plans().empty();
}

bool has_forced_plans_of_release_one() {
    return std::ranges::any_of(forced_plans(), &Forced::is_of_release_one);
}

bool is_forced_for_values(const statement::Identity &identity) {
    return std::ranges::any_of(forced_plans_of(identity.key.family), [&](const Forced &forced) {
        return forced.statement == identity.statement_with_values ||
               (!forced.kept.is_generic && forced.kept.tables == statement::tables_hash(identity));
    });
}

std::optional<std::int64_t> forced_handle(std::uint64_t plan_key) {
    for (const Forced &forced : forced_plans())
        if (forced.kept.plan_key == plan_key)
            return forced.kept.handle;
    return std::nullopt;
}

void force_plan(const store::Listing &listing) {
    const store::Payload *payload = store::read_payload(listing);
    if (payload == nullptr)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("the plan has just left the cache"));
    if (!may_be_forced(listing.description, *payload))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot force a plan that uses temporary objects"));
    add_row(listing.handle, listing.description, payload->text(store::Section::Text).data(),
            forced_bytes(listing.description, *payload), false);
}

void force_plan(const RecordCopy &record, const StoredPlan &plan) {
    const std::int64_t handle = forced_handle(record.plan.key).value_or(store::new_handle(record.plan.family));
    add_row(handle, plan.description, record.pieces.query.data(), decompress(record.pieces.stored_plan), true);
}

bool unforce_plan(std::int64_t handle) {
    table.lock_for_steering();
    forced_plans();
    const bool was_forced = remove_rows([&](std::int64_t other, std::uint64_t) { return other == handle; });
    forced_plans();
    return was_forced;
}

} // namespace plancache::history
