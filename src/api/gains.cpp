// The functions behind the views that say whether the cache helps: summary, misses and statements.

#include "api/visibility.h"
#include "local/entry_link.h"
#include "store/metrics.h"
#include "store/statement_totals.h"

using namespace plancache;
using api::Cell;
using store::Metric;

namespace {

double milliseconds(std::int64_t nanoseconds) {
    return static_cast<double>(nanoseconds) / 1e6;
}

// A statement's record, or one of its entries.
struct Part {
    std::uint64_t family;
    store::Origin origin;
    store::Savings savings;
    const store::StatementTotals *record;
    const store::Listing *listing;
};

pg::Vector<Part> read_parts() {
    pg::Vector<Part> parts;
    for (const store::StatementTotals &record : store::read_statement_totals())
        parts.add({record.family, record.origin, record.savings, &record, nullptr});
    for (const store::Listing &listing : store::list_entries()) {
        store::Entry *entry = listing.entry.get();
        if (entry == nullptr)
            continue;
        SpinLockAcquire(&entry->usage_lock);
        const store::Savings savings = entry->savings;
        SpinLockRelease(&entry->usage_lock);
        parts.add({listing.description.key.family, listing.description.origin, savings, nullptr, &listing});
    }
    std::ranges::sort(parts, {}, [](const Part &part) { return std::pair(part.family, part.listing == nullptr); });
    return parts;
}

// An entry has the whole text, so those come first. Null if the role may see none.
const char *text_of(std::span<const Part> parts) {
    for (const Part &part : parts) {
        if (!api::may_see(part.origin.role))
            continue;
        if (part.record != nullptr)
            return part.record->query.readable();
        if (const store::Payload *payload = store::read_payload(*part.listing, store::Section::Text))
            return api::shown(*payload, part.listing->description);
    }
    return nullptr;
}

void add_statement(api::Rows &rows, std::span<const Part> parts) {
    store::Savings savings{};
    for (const Part &part : parts)
        savings.add(part.savings);
    const store::StatementTotals *record = parts.back().record;
    const std::int64_t misses = record != nullptr ? record->misses : 0;
    if (savings.hits + misses == 0)
        return;
    const char *text = text_of(parts);
    rows.add({text != nullptr ? Cell(static_cast<std::int64_t>(parts[0].family)) : Cell(), parts[0].origin.database,
              text != nullptr ? text : api::hidden_text, savings.hits + misses, savings.hits,
              misses > 0 ? record->reason.text() : nullptr,
              milliseconds(savings.saved_nanoseconds - savings.overhead_nanoseconds)});
}

} // namespace

PLANCACHE_FUNCTION(plancache_summary_1_1) {
    api::Rows rows(fcinfo);
    local::publish_usage();
    const std::int64_t hits = store::total(Metric::CacheHits);
    const std::int64_t calls = hits + store::total_misses();
    const std::int64_t saved = store::total(Metric::SavedNanoseconds);
    const std::int64_t overhead = store::total(Metric::OverheadNanoseconds);
    rows.add({store::metrics_reset_time(), calls,
              calls > 0 ? Cell(static_cast<double>(hits) / static_cast<double>(calls)) : Cell(), milliseconds(saved),
              milliseconds(overhead), milliseconds(saved - overhead)});
    return 0;
}

PLANCACHE_FUNCTION(plancache_misses_1_1) {
    api::Rows rows(fcinfo);
    for (std::size_t number = 0; number < MissReason::count; ++number)
        if (const std::int64_t calls = store::total(MissReason(number)); calls > 0)
            rows.add({MissReason(number).text(), calls});
    return 0;
}

PLANCACHE_FUNCTION(plancache_statements_1_1) {
    api::Rows rows(fcinfo);
    local::publish_usage();
    const pg::Vector<Part> parts = read_parts();
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache view");
    for (const Part *first = parts.begin(); first != parts.end();) {
        CHECK_FOR_INTERRUPTS();
        const Part *end = std::find_if<const Part *>(first, parts.end(),
                                                     [&](const Part &part) { return part.family != first->family; });
        pg::in_context(context, [&] { add_statement(rows, {first, end}); });
        MemoryContextReset(context);
        first = end;
    }
    return 0;
}
