// When this backend last heard that something in the catalogs changed.
//
// Time is the epoch, a count of invalidation messages. Relations and objects share a fixed number of slots, so an
// answer may be too late, which costs a look at the catalogs, but is never too early.
#pragma once

#include "pg/server.h"

namespace plancache::validity {

// Grows with each invalidation that could change a stamp, a table's options or its statistics. Never zero.
std::uint64_t epoch();

// Set around a call of CallSyscacheCallbacks() that stands for no change in the catalogs.
extern bool ignore_invalidations;

enum class Topic : std::uint8_t {
    Relations,
    Functions,
    Types,
    EnumLabels,
    Operators,
    Casts,
    Collations,
    Schemas,
    Roles,
    ForeignData,
    TextSearch,
    Statistics,
};

std::uint64_t last_invalidation(Topic topic);
std::uint64_t last_invalidation_of_relation(Oid relation);

// `cache` is PROCOID or TYPEOID.
std::uint64_t last_invalidation_of_object(pg::CacheId cache, Oid object);

// Samples come and go without a message. This has the epoch grow if any has since the last call.
void notice_samples();

// Registers the invalidation callbacks.
void install_stamps();

} // namespace plancache::validity
