#include "statement/guides.h"

#include "pg/extension_table.h"
#include "pg/memory.h"
#include "rules/hints.h"
#include "rules/sql_text.h"

namespace plancache::statement {
namespace {

enum Column : std::uint8_t { Name, Statement, HintText };
constexpr std::array<Oid, 3> column_types{TEXTOID, TEXTOID, TEXTOID};
pg::ExtensionTable table("guides", column_types);
using Row = pg::ExtensionTable::Row;

struct Guide {
    std::uint64_t key;
    std::uint64_t key_for_any_lists; // zero if its hints go by the numbers of parameters
    const char *hints;
};

std::span<Guide> guides; // sorted by key
MemoryContext guides_context;

std::uint64_t key_of(std::string_view text) {
    return rules::guide_key(rules::unwrap_statement(text, false).text, false);
}

const char *text_at(Row row, Column column) {
    return row.nulls[column] ? "" : TextDatumGetCString(row.values[column]);
}

[[gnu::cold, gnu::noinline]] void load_guides() {
    MemoryContext context = pg::make_context(CurrentMemoryContext, "pg_plancache guides");
    pg::Vector<Guide> loaded;
    const bool was_read = table.scan([&](Row row) {
        const char *text = text_at(row, Statement);
        Guide guide{key_of(text), 0, MemoryContextStrdup(context, text_at(row, HintText))};
        if (rules::Hints hints; !rules::parse_hints(guide.hints, hints) && hints.value_count == 0)
            guide.key_for_any_lists = rules::guide_key_for_any_lists(rules::unwrap_statement(text, false).text, false);
        pg::in_context(context, [&] { loaded.add(guide); });
    });
    if (!was_read)
        return;
    std::ranges::sort(loaded, {}, &Guide::key);
    MemoryContextSetParent(context, TopMemoryContext);
    if (MemoryContext old = std::exchange(guides_context, context))
        MemoryContextDelete(old);
    guides = loaded.span();
}

} // namespace

bool has_guides() {
    if (table.has_changed())
        load_guides();
    return !guides.empty();
}

std::string_view guide_hints(std::string_view text) {
    if (!has_guides())
        return {};
    const std::uint64_t key = rules::guide_key(text, !standard_conforming_strings);
    const auto guide = std::ranges::lower_bound(guides, key, {}, &Guide::key);
    if (guide != guides.end() && guide->key == key)
        return pstrdup(guide->hints);
    const auto other_length = std::ranges::find(
        guides, rules::guide_key_for_any_lists(text, !standard_conforming_strings), &Guide::key_for_any_lists);
    return other_length != guides.end() ? pstrdup(other_length->hints) : "";
}

void create_guide(const char *name, const char *text, const char *hints) {
    if (*name == '\0' || rules::unwrap_statement(text, false).text.empty())
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("a plan guide needs a name and a statement"));
    rules::Hints parsed;
    if (const auto error = rules::parse_hints(hints, parsed))
        ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("malformed OPTION hint: %s", error->message),
                internalerrquery(hints),
                internalerrposition(pg_mbstrlen_with_len(hints, static_cast<int>(error->offset)) + 1));

    table.lock_for_steering();
    table.scan([&](Row row) {
        if (strcmp(text_at(row, Name), name) == 0)
            ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT), errmsg("plan guide \"%s\" already exists", name));
        if (key_of(text_at(row, Statement)) == key_of(text))
            ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
                    errmsg("plan guide \"%s\" already matches this statement", text_at(row, Name)));
    });
    const std::array values{CStringGetTextDatum(name), CStringGetTextDatum(text), CStringGetTextDatum(hints)};
    constexpr std::array<bool, values.size()> nulls{};
    table.insert({values.data(), nulls.data()});
}

void drop_guide(const char *name) {
    table.lock_for_steering();
    bool found = false;
    table.remove_if([&](Row row) {
        const bool matches = strcmp(text_at(row, Name), name) == 0;
        found = found || matches;
        return matches;
    });
    if (!found)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("plan guide \"%s\" does not exist", name));
}

} // namespace plancache::statement
