#include "history/forcing_failures.h"

#include "store/slot_table.h"

namespace plancache::history {
namespace {

store::SlotTable<ForcingFailures> table;

} // namespace

void reserve_forcing_failures() {
    static const std::size_t bytes = table.bytes_within(store::log_bytes() / 8);
    store::reserve_region("pg_plancache forcing failures", bytes,
                          [](void *region, bool is_new) { table.attach(region, bytes, is_new); });
}

void note_forcing_failure(std::uint64_t name, std::uint64_t plan_key, store::Origin origin, const char *reason,
                          pg::Callback<std::string_view()> query) {
    constexpr TimestampTz logging_interval = 60 * USECS_PER_SEC;
    const TimestampTz now = GetCurrentStatementStartTimestamp();
    decltype(ForcingFailures::reason) text{};
    text.assign(reason);
    bool is_logged = false;
    const auto count = [&](ForcingFailures &failures) {
        is_logged = failures.count == 0 || failures.is_mended ||
                    (failures.reason.view() != text.view() && now - failures.logged_at >= logging_interval);
        failures.logged_at = is_logged ? now : failures.logged_at;
        ++failures.count;
        failures.last_time = now;
        failures.is_mended = false;
        failures.reason = text;
    };
    if (!table.update(name, count)) {
        ForcingFailures fresh{name, plan_key, origin};
        fresh.query.assign_ends(query());
        table.insert(name, fresh, count, [](const ForcingFailures &failures) { return failures.last_time; });
    }
    // Not for the client: the statement may be in another role's function.
    if (const std::string_view shown = is_logged ? query() : ""; is_logged)
        ereport(LOG_SERVER_ONLY,
                errmsg("forced plan does not apply, because %s: %.*s", reason, static_cast<int>(shown.size()),
                       shown.data()),
                errhint("See plancache.advice."), errhidestmt(true));
}

void note_forcing_success(std::uint64_t name) {
    table.update(name, [](ForcingFailures &failures) { failures.is_mended = true; });
}

void forget_forcing_failures(Oid database) {
    table.remove_if([&](const ForcingFailures &failures) {
        return database == InvalidOid || failures.origin.database == database;
    });
}

pg::Vector<ForcingFailures> read_forcing_failures() {
    pg::Vector<ForcingFailures> copies;
    table.each([&](const ForcingFailures &failures) { copies.add(failures); });
    return copies;
}

} // namespace plancache::history
