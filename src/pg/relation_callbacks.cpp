#include "pg/relation_callbacks.h"

namespace plancache::pg {
namespace {

std::array<void (*)(Oid), 4> callbacks;
std::size_t callback_count;
std::uint64_t messages_delivered;

void announce(Datum, Oid relation) {
    for (const auto callback : std::span(callbacks).first(callback_count))
        callback(relation);
}

} // namespace

void watch_relations(void (*callback)(Oid relation)) {
    if (callback_count == callbacks.size())
        elog(ERROR, "too many relation callbacks in pg_plancache");
    if (callback_count == 0)
        CacheRegisterRelcacheCallback(announce, 0);
    callbacks[callback_count++] = callback;
}

void notice_subtransaction_start() {
    messages_delivered = SharedInvalidMessageCounter;
}

void notice_abort() {
    const bool has_read_messages =
        std::exchange(messages_delivered, SharedInvalidMessageCounter) != SharedInvalidMessageCounter;
    // Only a ROLLBACK command has this status already, and it interrupts nothing.
    if (has_read_messages && TransactionBlockStatusCode() != 'E')
        announce(0, InvalidOid);
}

} // namespace plancache::pg
