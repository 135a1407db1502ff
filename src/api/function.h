// What the SQL functions have in common.
#pragma once

#include "pg/server.h"

// Defines a function that SQL can call. A new version of one whose result changes gets a new name.
#define PLANCACHE_FUNCTION(name)                                                                                       \
    extern "C" {                                                                                                       \
    PGDLLEXPORT Datum name(PG_FUNCTION_ARGS);                                                                          \
    PG_FUNCTION_INFO_V1(name);                                                                                         \
    }                                                                                                                  \
    Datum name([[maybe_unused]] PG_FUNCTION_ARGS)

namespace plancache::api {

// Raises an error unless the library was preloaded.
void require_preload();

// These require the preload, and raise an error if the argument is NULL.
Datum argument(FunctionCallInfo fcinfo, int index, const char *name);
const char *text_argument(FunctionCallInfo fcinfo, int index, const char *name);

// Raises an error unless the relation exists and the current role owns it.
void require_relation_owner(Oid relation);

// Whether the current role may see the text, values and plans of `role`.
bool may_see(Oid role);

// One value of a result row.
struct Cell {
    Datum datum = 0;
    bool is_null = true;

    Cell() = default;
    Cell(std::nullopt_t) {}
    Cell(bool value) : datum(BoolGetDatum(value)), is_null(false) {}
    Cell(int value) : datum(Int32GetDatum(value)), is_null(false) {}
    Cell(std::int64_t value) : datum(Int64GetDatum(value)), is_null(false) {} // also timestamptz
    Cell(double value) : datum(Float8GetDatum(value)), is_null(false) {}
    Cell(Oid value) : datum(ObjectIdGetDatum(value)), is_null(!OidIsValid(value)) {}
    Cell(const char *value) : datum(value != nullptr ? CStringGetTextDatum(value) : 0), is_null(value == nullptr) {}
    template <typename T>
    Cell(const std::optional<T> &value) : Cell(value ? Cell(*value) : Cell()) {}

    static Cell unless_zero(std::int64_t value) { return value != 0 ? Cell(value) : Cell(); }
    static Cell name(const char *value); // of the type name
};

// The result of a set-returning function. Requires the preload.
class Rows {
public:
    explicit Rows(FunctionCallInfo fcinfo);
    void add(std::initializer_list<Cell> cells);

private:
    ReturnSetInfo *result_;
};

} // namespace plancache::api
