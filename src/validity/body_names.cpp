#include "validity/body_names.h"

#include "pg/catalog_rows.h"
#include "pg/memory.h"
#include "rules/tokens.h"

namespace plancache::validity {
namespace {

// A literal in a statement that the body builds as a string is two levels down.
constexpr int deepest_string = 2;

// Without the temporary schema. Unlike fetch_search_path(), this never creates it.
std::span<const Oid> search_path(std::span<Oid> buffer) {
    const auto count =
        static_cast<std::size_t>(fetch_search_path_array(buffer.data(), static_cast<int>(buffer.size())));
    return count <= buffer.size() ? buffer.first(count) : search_path(pg::make_array<Oid>(count));
}

const char *identifier_of(std::string_view token, rules::TokenKind kind) {
    if (kind == rules::TokenKind::Word)
        return downcase_truncate_identifier(token.data(), static_cast<int>(token.size()), false);
    auto *name = static_cast<char *>(palloc0(token.size()));
    int length = 0;
    for (std::size_t i = token.find('"') + 1; i + 1 < token.size(); i += token[i] == '"' ? 2 : 1)
        name[length++] = token[i];
    truncate_identifier(name, length, false);
    return name;
}

std::string_view contents_of(std::string_view string) {
    const std::size_t opening = string.front() == '$' ? string.find('$', 1) : string.find('\'');
    if (opening == std::string_view::npos)
        return {};
    const std::size_t closing = string.front() == '$' ? opening + 1 : 1;
    string.remove_prefix(opening + 1);
    string.remove_suffix(std::min(closing, string.size()));
    return string;
}

class Resolver {
public:
    // A function that has settings of its own may have a search path of its own.
    explicit Resolver(bool any_schema) : any_schema_(any_schema), path_(search_path(pg::make_array<Oid>(8))) {
        Oid toast_schema = InvalidOid;
        GetTempNamespaceState(&temporary_schema_, &toast_schema);
    }

    void scan(std::string_view text, int depth) {
        using rules::TokenKind;
        const char *previous = nullptr; // the name before this token
        Oid qualifier = InvalidOid;
        while (!text.empty()) {
            CHECK_FOR_INTERRUPTS();
            const auto [kind, length] = rules::first_token(text, !standard_conforming_strings);
            const std::string_view token = text.substr(0, length);
            text.remove_prefix(length);
            if (rules::is_blank(kind))
                continue;

            const char *name = nullptr;
            if (kind == TokenKind::Word || kind == TokenKind::QuotedName) {
                name = identifier_of(token, kind);
                look_up(name, qualifier);
            } else if (kind == TokenKind::String && depth < deepest_string) {
                scan(contents_of(token), depth + 1);
            }
            qualifier = token == "." && previous != nullptr ? look_up_schema(previous) : InvalidOid;
            previous = name;
        }
    }

    [[nodiscard]] std::uint64_t stamp() const { return hash_.value(); }

private:
    Oid look_up_schema(const char *name) {
        const Oid schema = get_namespace_oid(name, true);
        hash_.add(schema);
        return schema;
    }

    void look_up(const char *name, Oid qualifier) {
        hash_.add(name);
        for (const Oid schema : path_)
            look_up_in(schema, name);
        if (OidIsValid(qualifier))
            look_up_in(qualifier, name);
        if (OidIsValid(temporary_schema_))
            look_up_in(temporary_schema_, name);
        look_up_functions(name, qualifier);
    }

    // Only what is found is hashed, so that having a temporary schema makes no difference by itself.
    void note(Oid schema, Oid object) {
        if (OidIsValid(object))
            hash_.add(schema).add(object);
    }

    void look_up_in(Oid schema, const char *name) {
        const Datum key = CStringGetDatum(name);
        const Datum in = ObjectIdGetDatum(schema);
        note(schema, get_relname_relid(name, schema));
        note(schema, GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, key, in));
        for (const int encoding : {GetDatabaseEncoding(), -1})
            note(schema, GetSysCacheOid3(COLLNAMEENCNSP, Anum_pg_collation_oid, key, Int32GetDatum(encoding), in));
        note(schema, GetSysCacheOid2(TSCONFIGNAMENSP, Anum_pg_ts_config_oid, key, in));
    }

    void look_up_functions(const char *name, Oid qualifier) {
        std::uint64_t sum = 0;
        pg::each_cached_row(PROCNAMEARGSNSP, CStringGetDatum(name), [&](HeapTuple row) {
            const auto &function = pg::form_of<FormData_pg_proc>(row);
            const Oid schema = function.pronamespace;
            if (!any_schema_ && schema != qualifier && schema != temporary_schema_ &&
                std::find(path_.begin(), path_.end(), schema) == path_.end())
                return;
            sum += rules::hash_of(function.oid, schema, function.pronargdefaults, function.provariadic);
        });
        hash_.add(sum);
    }

    bool any_schema_;
    std::span<const Oid> path_;
    Oid temporary_schema_ = InvalidOid;
    rules::Hash hash_;
};

} // namespace

std::uint64_t body_names_stamp(Oid function) {
    std::uint64_t stamp = 0;
    pg::with_row(PROCOID, function, [&](HeapTuple row) {
        Resolver resolver(!heap_attisnull(row, Anum_pg_proc_proconfig, nullptr));
        resolver.scan(pg::column_bytes(PROCOID, row, Anum_pg_proc_prosrc), 0);
        stamp = resolver.stamp();
    });
    return stamp;
}

[[gnu::noinline]] std::uint64_t search_path_hash(bool with_temporary) {
    std::array<Oid, 16> buffer{};
    rules::Hash hash;
    for (const Oid schema : search_path(buffer))
        hash.add(schema);
    if (with_temporary)
        hash.add(namespace_search_path);
    return hash.value();
}

} // namespace plancache::validity
