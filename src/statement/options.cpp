#include "statement/options.h"

#include "pg/compat.h"
#include "pg/memory.h"
#include "rules/hash.h"

#include <bit>

namespace plancache::statement {
namespace {

using namespace std::string_view_literals;

// Beyond the query tuning groups and what EXPLAIN (SETTINGS) shows.
constexpr std::array also_options{"DateStyle"sv,
                                  "IntervalStyle"sv,
                                  "TimeZone"sv,
                                  "array_nulls"sv,
                                  "backslash_quote"sv,
                                  "bytea_output"sv,
                                  "default_text_search_config"sv,
                                  "extra_float_digits"sv,
                                  "ignore_system_indexes"sv,
                                  "jit_expressions"sv,
                                  "jit_tuple_deforming"sv,
                                  "lc_monetary"sv,
                                  "lc_numeric"sv,
                                  "lc_time"sv,
                                  "plancache.recompile"sv,
                                  "quote_all_identifiers"sv,
                                  "restrict_nonsystem_relation_kind"sv,
                                  "row_security"sv,
                                  "standard_conforming_strings"sv,
                                  "timezone_abbreviations"sv,
                                  "transform_null_equals"sv,
                                  "xmlbinary"sv,
                                  "xmloption"sv};

// Those of them that a built-in IMMUTABLE function is known not to read. What they mean to the parser is in the Query.
constexpr std::array unread_options{"TimeZone"sv,
                                    "default_text_search_config"sv,
                                    "jit_expressions"sv,
                                    "jit_tuple_deforming"sv,
                                    "plancache.recompile"sv,
                                    "row_security"sv,
                                    "transform_null_equals"sv};

// Those of them that only the planner enforces, so that a plan made under another value would get around them.
constexpr std::array enforced_options{"ignore_system_indexes"sv, "restrict_nonsystem_relation_kind"sv};

// search_path is resolved in the Query, and is part of the scope of a plan that it can change otherwise.
constexpr std::array not_options{"default_statistics_target"sv, "plan_cache_mode"sv, "search_path"sv};

// Any other library's settings might steer the planner.
constexpr std::array harmless_libraries{"auto_explain."sv, "pg_stat_statements."sv, "plancache."sv, "plpgsql."sv,
                                        "plpgsql_check."sv};

pg::Vector<config_generic *> options;
std::uint64_t generation = 1;
Size libraries; // grows with each one that is loaded
bool has_unwatched_option;
void (*assignment_listener)();

bool is_option(const config_generic *setting) {
    const std::string_view name = setting->name;
    if (std::ranges::count(also_options, name) > 0)
        return true;
    if (setting->group == CUSTOM_OPTIONS)
        return (setting->flags & GUC_CUSTOM_PLACEHOLDER) == 0 && setting->context >= PGC_SUSET &&
               std::ranges::none_of(harmless_libraries, [&](auto prefix) { return name.starts_with(prefix); });
    const bool tunes_queries = setting->group >= QUERY_TUNING_METHOD && setting->group <= QUERY_TUNING_OTHER;
    return (tunes_queries || (setting->flags & GUC_EXPLAIN) != 0) && std::ranges::count(not_options, name) == 0;
}

void note_assignment() {
    ++generation;
    if (assignment_listener != nullptr)
        assignment_listener();
}

// The server has no hook for a change of any setting, and it assigns settings in many places: at SET, at the end of a
// transaction or a function, on a reload. All of them call the setting's own assign hook, so ours goes there.
template <typename Value>
class AssignHooks {
    using Hook = void (*)(Value, void *);
    static constexpr std::size_t capacity = 32;

public:
    static void wrap(Hook &hook) {
        static constexpr auto wrappers = []<std::size_t... Index>(std::index_sequence<Index...>) {
            return std::array<Hook, capacity>{call<Index>...};
        }
        (std::make_index_sequence<capacity>());

        if (hook == nullptr) {
            hook = [](Value, void *) { note_assignment(); };
        } else if (count_ < capacity) {
            wrapped_[count_] = std::exchange(hook, wrappers[count_]);
            ++count_;
        } else {
            has_unwatched_option = true;
        }
    }

private:
    template <std::size_t Index>
    static void call(Value value, void *extra) {
        note_assignment();
        wrapped_[Index](value, extra);
    }

    static inline std::array<Hook, capacity> wrapped_;
    static inline std::size_t count_;
};

template <typename Visit>
void with_type(config_generic *setting, const Visit &visit) {
    switch (setting->vartype) {
    case PGC_BOOL:
        return visit(pg::typed_part<config_bool>(setting));
    case PGC_INT:
        return visit(pg::typed_part<config_int>(setting));
    case PGC_REAL:
        return visit(pg::typed_part<config_real>(setting));
    case PGC_STRING:
        return visit(pg::typed_part<config_string>(setting));
    case PGC_ENUM:
        return visit(pg::typed_part<config_enum>(setting));
    }
}

template <typename Value>
auto comparable(Value value) {
    if constexpr (std::is_pointer_v<Value>)
        return std::string_view(value != nullptr ? value : "");
    else if constexpr (std::is_floating_point_v<Value>)
        return std::bit_cast<std::uint64_t>(value);
    else
        return value;
}

// Defaults are left out, so that a backend which has loaded one more library shares its plans with the others.
template <typename Visit>
void each_changed_option(const Visit &visit) {
    for (config_generic *option : options)
        with_type(option, [&](const auto &typed) {
            if (comparable(*typed.variable) != comparable(typed.boot_val))
                visit(option->name, comparable(*typed.variable));
        });
}

[[gnu::cold, gnu::noinline]] void watch_new_options() {
    for (config_generic *setting : pg::all_settings()) {
        if (options.contains(setting) || !is_option(setting))
            continue;
        pg::in_context(TopMemoryContext, [&] { options.add(setting); });
        with_type(setting, [](auto &typed) { AssignHooks<decltype(typed.boot_val)>::wrap(typed.assign_hook); });
    }
    libraries = EstimateLibraryStateSpace();
    ++generation;
}

// A sum, because backends discover options in different orders.
[[gnu::cold, gnu::noinline]] std::uint64_t hash_options() {
    std::uint64_t hash = 0;
    each_changed_option([&](std::string_view name, auto value) { hash += rules::hash_of(name, value); });
    return hash;
}

} // namespace

void install_options() {
    static shmem_startup_hook_type previous;
    previous = std::exchange(shmem_startup_hook, [] {
        if (previous != nullptr)
            previous();
        // All libraries are loaded by now, and every backend inherits the result.
        discover_options();
        options_hash();
    });
}

void discover_options() {
    if (libraries != EstimateLibraryStateSpace())
        watch_new_options();
}

std::uint64_t options_generation() {
    return generation;
}

void on_option_assigned(void (*listener)()) {
    assignment_listener = listener;
}

std::uint64_t options_hash() {
    static std::uint64_t hash;
    static std::uint64_t hashed_generation;
    if (hashed_generation != generation || has_unwatched_option) {
        hash = hash_options();
        hashed_generation = generation;
    }
    return hash;
}

std::uint64_t answer_options_hash(bool with_formats) {
    std::uint64_t hash = 0;
    each_changed_option([&](std::string_view name, auto value) {
        const bool is_format = std::ranges::count(also_options, name) > std::ranges::count(unread_options, name);
        if (std::ranges::count(enforced_options, name) > 0 || (with_formats && is_format))
            hash += rules::hash_of(name, value);
    });
    return hash;
}

std::string_view options_json() {
    StringInfoData json;
    initStringInfo(&json);
    appendStringInfoChar(&json, '{');
    each_changed_option([&](const char *name, auto) {
        if (json.len > 1)
            appendStringInfoChar(&json, ',');
        escape_json(&json, name);
        appendStringInfoChar(&json, ':');
        const bool is_secret = (GetConfigOptionFlags(name, false) & GUC_SUPERUSER_ONLY) != 0;
        escape_json(&json, is_secret ? "<hidden>" : GetConfigOptionByName(name, nullptr, false));
    });
    appendStringInfoChar(&json, '}');
    return {json.data, static_cast<std::size_t>(json.len)};
}

} // namespace plancache::statement
