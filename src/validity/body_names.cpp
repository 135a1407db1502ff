#include "validity/body_names.h"

#include "pg/catalog_rows.h"
#include "pg/nodes.h"
#include "rules/tokens.h"

namespace plancache::validity {
namespace {

using namespace std::string_view_literals;

constexpr std::array clock_literals{"now"sv, "today"sv, "tomorrow"sv, "yesterday"sv};
constexpr std::array environment_keywords{"current_date"sv,      "current_role"sv, "current_schema"sv, "current_time"sv,
                                          "current_timestamp"sv, "current_user"sv, "localtimestamp"sv, "localtime"sv,
                                          "session_user"sv,      "system_user"sv};

// A literal in a statement that the body builds as a string is two levels down.
constexpr int deepest_string = 2;

bool is_among(std::string_view word, std::span<const std::string_view> words) {
    return std::find(words.begin(), words.end(), word) != words.end();
}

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
                result_.has_clock_literal |= depth > 0 && is_among(name, clock_literals);
                result_.reads_environment |= is_among(name, environment_keywords);
            } else if (kind == TokenKind::String && depth < deepest_string) {
                scan(contents_of(token), depth + 1);
            } else if (token == "(" && previous != nullptr) {
                result_.reads_environment |= last_name_reads_environment_;
            }
            qualifier = token == "." && previous != nullptr ? look_up_schema(previous) : InvalidOid;
            previous = name;
        }
    }

    ResolvedBody finish() {
        result_.stamp = hash_.value();
        return result_;
    }

private:
    Oid look_up_schema(const char *name) {
        const Oid schema = get_namespace_oid(name, true);
        hash_.add(schema);
        if (OidIsValid(schema))
            result_.schemas.add_unique(schema);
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
    bool note(Oid schema, Oid object) {
        if (!OidIsValid(object))
            return false;
        hash_.add(schema).add(object);
        result_.names_temporary_object |= schema == temporary_schema_;
        return true;
    }

    void look_up_in(Oid schema, const char *name) {
        const Datum key = CStringGetDatum(name);
        const Datum in = ObjectIdGetDatum(schema);
        note(schema, get_relname_relid(name, schema));
        if (const Oid type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, key, in); note(schema, type))
            result_.types.add_unique(type);
        for (const int encoding : {GetDatabaseEncoding(), -1})
            note(schema, GetSysCacheOid3(COLLNAMEENCNSP, Anum_pg_collation_oid, key, Int32GetDatum(encoding), in));
        note(schema, GetSysCacheOid2(TSCONFIGNAMENSP, Anum_pg_ts_config_oid, key, in));
    }

    void look_up_functions(const char *name, Oid qualifier) {
        std::uint64_t sum = 0;
        last_name_reads_environment_ = false;
        pg::each_cached_row(PROCNAMEARGSNSP, CStringGetDatum(name), [&](HeapTuple row) {
            const auto &function = pg::form_of<FormData_pg_proc>(row);
            const Oid schema = function.pronamespace;
            if (!any_schema_ && schema != qualifier && schema != temporary_schema_ &&
                std::find(path_.begin(), path_.end(), schema) == path_.end())
                return;
            sum += rules::hash_of(function.oid, schema, function.pronargdefaults, function.provariadic);
            result_.functions.add_unique(function.oid);
            result_.names_temporary_object |= schema == temporary_schema_;
            last_name_reads_environment_ |= reads_environment(function);
        });
        hash_.add(sum);
    }

    bool any_schema_;
    std::span<const Oid> path_;
    Oid temporary_schema_ = InvalidOid;
    bool last_name_reads_environment_ = false;
    rules::Hash hash_;
    ResolvedBody result_;
};

} // namespace

// Only built-in functions are judged: one of the user's is VOLATILE by default, whatever it does.
bool reads_environment(const FormData_pg_proc &function) {
    if (!pg::is_builtin(function.oid) || function.provolatile == PROVOLATILE_IMMUTABLE)
        return false;
    return function.provolatile == PROVOLATILE_VOLATILE || function.pronargs == 0 ||
           NameStr(function.proname) == "current_setting"sv;
}

ResolvedBody resolve_body(Oid function) {
    ResolvedBody result;
    pg::with_row(PROCOID, function, [&](HeapTuple row) {
        Resolver resolver(!heap_attisnull(row, Anum_pg_proc_proconfig, nullptr));
        resolver.scan(pg::column_bytes(PROCOID, row, Anum_pg_proc_prosrc), 0);
        result = resolver.finish();
    });
    return result;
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
