#include "validity/invalidations.h"

#include "pg/memory.h"
#include "pg/relation_callbacks.h"
#include "stats/samples.h"
#include "store/kept_plan_invalidation.h"

namespace plancache::validity {

bool ignore_invalidations = false;

namespace {

constexpr std::size_t slot_count = 1024;

std::uint64_t current_epoch = 1;
std::uint64_t last_reset = 1;
std::array<std::uint64_t, static_cast<std::size_t>(Topic::Statistics) + 1> topics;

// The postmaster allocates these, so that a new backend reads them without a page fault.
std::span<std::uint64_t> relations; // by OID
std::span<std::uint64_t> objects;   // by the catalog cache's hash value

void on_relation(Oid relation) {
    topics[static_cast<std::size_t>(Topic::Relations)] = ++current_epoch;
    (OidIsValid(relation) ? relations[relation % slot_count] : last_reset) = current_epoch;
}

void on_catalog_row(Datum topic, pg::CacheId cache, uint32 hash) {
    if (ignore_invalidations || (cache == store::kept_plan_cache && hash == store::kept_plan_hash))
        return;
    topics[DatumGetUInt32(topic)] = ++current_epoch;
    if (cache == PROCOID || cache == TYPEOID)
        (hash != 0 ? objects[hash % slot_count] : last_reset) = current_epoch;
}

} // namespace

std::uint64_t epoch() {
    return current_epoch;
}

std::uint64_t last_invalidation(Topic topic) {
    return std::max(last_reset, topics[static_cast<std::size_t>(topic)]);
}

std::uint64_t last_invalidation_of_relation(Oid relation) {
    return std::max(last_reset, relations[relation % slot_count]);
}

std::uint64_t last_invalidation_of_object(pg::CacheId cache, Oid object) {
    return std::max(last_reset, objects[GetSysCacheHashValue1(cache, ObjectIdGetDatum(object)) % slot_count]);
}

void notice_samples() {
    static std::uint64_t noticed;
    if (const std::uint64_t generation = stats::samples_generation(); std::exchange(noticed, generation) != generation)
        topics[static_cast<std::size_t>(Topic::Statistics)] = ++current_epoch;
}

// The server has room for 64 catalog cache callbacks and uses about half, so a catalog is left out if its changes
// come with another's: pg_aggregate with pg_proc, a domain's constraints with pg_type, a table's with the table.
void install_stamps() {
    constexpr std::pair<pg::CacheId, Topic> watched[] = {
        {PROCOID, Topic::Functions},
        {TYPEOID, Topic::Types},
        {ENUMOID, Topic::EnumLabels},
        {OPEROID, Topic::Operators},
        {AMOPOPID, Topic::Operators},
        {CASTSOURCETARGET, Topic::Casts},
        {COLLOID, Topic::Collations},
        {NAMESPACEOID, Topic::Schemas},
        {AUTHOID, Topic::Roles},
        {AUTHMEMROLEMEM, Topic::Roles},
        {DATABASEOID, Topic::Roles}, // for pg_database_owner
        {FOREIGNDATAWRAPPEROID, Topic::ForeignData},
        {FOREIGNSERVEROID, Topic::ForeignData},
        {USERMAPPINGOID, Topic::ForeignData},
        {TSCONFIGMAP, Topic::TextSearch},
        {TSDICTOID, Topic::TextSearch},
        {STATRELATTINH, Topic::Statistics},
    };
    for (std::span<std::uint64_t> *slots : {&relations, &objects})
        *slots = pg::in_context(TopMemoryContext, [] { return pg::make_array<std::uint64_t>(slot_count); });
    for (const auto &[cache, topic] : watched)
        CacheRegisterSyscacheCallback(cache, on_catalog_row, UInt32GetDatum(static_cast<uint32>(topic)));
    pg::watch_relations(on_relation);
}

} // namespace plancache::validity
