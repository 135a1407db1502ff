// The functions, types and operators that a plan depends on, including those that inlining and folding removed.
#include "validity/node_text.h"

#include "pg/catalog_rows.h"
#include "pg/nodes.h"
#include "validity/collector.h"

namespace plancache::validity {
namespace {

using namespace std::string_view_literals;

// Fields that hold large numbers but no object to watch. Looking those up would fill the catalog caches with
// negative entries.
constexpr std::array fields_without_objects{
    "relid"sv,     "resorigtbl"sv,     "indexid"sv,         "relationOids"sv, "relid_map"sv,      "reloid"sv,
    "plan_rows"sv, "plan_width"sv,     "numGroups"sv,       "rows_total"sv,   "est_entries"sv,    "stmt_len"sv,
    "queryId"sv,   "hashValue"sv,      "transitionSpace"sv, "constvalue"sv,   "list_start"sv,     "list_end"sv,
    "enrtuples"sv, "skewTable"sv,      "parent_reloid"sv,   "checkAsUser"sv,  "parent_reltype"sv, "child_reltype"sv,
    "est_calls"sv, "est_unique_keys"sv};

bool may_hold_object(std::string_view field) {
    return !field.ends_with("location") && !field.ends_with("_cost") && !field.ends_with("typmod") &&
           std::ranges::find(fields_without_objects, field) == fields_without_objects.end();
}

bool exists(pg::CacheId cache, Oid object) {
    return SearchSysCacheExists1(cache, ObjectIdGetDatum(object));
}

// A superset of what the planner goes on to parse.
bool may_be_inlined(HeapTuple row) {
    const auto &function = pg::form_of<FormData_pg_proc>(row);
    return function.prolang == SQLlanguageId && function.prokind == PROKIND_FUNCTION && !function.prosecdef &&
           heap_attisnull(row, Anum_pg_proc_proconfig, nullptr) &&
           !(function.proretset && (function.proisstrict || function.provolatile == PROVOLATILE_VOLATILE));
}

bool uses_text_search(const FormData_pg_proc &function) {
    return function.pronargs > 0 &&
           (function.proargtypes.values[0] == REGCONFIGOID || function.proargtypes.values[0] == REGDICTIONARYOID);
}

class ObjectCollector {
public:
    explicit ObjectCollector(Collector &collector) : collector_(collector) {}

    void run() {
        const Compilation &compilation = collector_.compilation;
        add_objects_in(compilation.query_text);
        add_objects_in(compilation.recipe_text);
        add_objects_in(compilation.plan_text);
        for (const Oid function : compilation.literal_observation->examined_functions)
            add_examined(function);
        for (const Oid function : compilation.literal_observation->executed_functions)
            add_executed(function);
    }

private:
    // Functions and operators count even if they are built in, because ALTER works on those too.
    void add_objects_in(std::string_view text) {
        bool after_record = false;
        each_number(text, [&](std::string_view field, Oid number) {
            if (after_record && field.ends_with("typmod"))
                collector_.refuse(Refusal::RecordConstant);
            after_record = (number == RECORDOID || number == RECORDARRAYOID) && field.ends_with("type");

            if (!OidIsValid(number))
                return;
            if (holds_function(field))
                collector_.add(DependencyKind::Function, number);
            else if (field == "opno" || field == "opnos")
                collector_.add(DependencyKind::Operator, number);
            else if (!pg::is_builtin(number) && may_hold_object(field) && !tried_.contains(number))
                add_unknown(tried_.add(number));
        });
    }

    // OIDs are unique only within a catalog, so each catalog is asked.
    void add_unknown(Oid object) {
        constexpr std::pair<pg::CacheId, DependencyKind> catalogs[] = {{PROCOID, DependencyKind::Function},
                                                                       {OPEROID, DependencyKind::Operator},
                                                                       {OPFAMILYOID, DependencyKind::OperatorFamily},
                                                                       {COLLOID, DependencyKind::Collation}};
        add_type(object);
        for (const auto &[cache, kind] : catalogs)
            if (exists(cache, object))
                collector_.add(kind, object);
    }

    // Such a table has a stamp of its own, and a plan only converts its rows to the parent's type.
    [[nodiscard]] bool is_scanned_child(Oid relation) const {
        const auto &observed = collector_.compilation.observation->relations;
        const auto seen = std::ranges::find(observed, relation, &ObservedRelation::relation);
        return seen != observed.end() && seen->is_child;
    }

    void add_type(Oid type) {
        if (pg::is_builtin(type))
            return;
        check_stack_depth();
        pg::with_row(TYPEOID, type, [&](HeapTuple row) {
            const auto &form = pg::form_of<FormData_pg_type>(row);
            if (is_scanned_child(form.typrelid) || !collector_.add(DependencyKind::Type, type))
                return;
            add_type(form.typbasetype);
            add_type(form.typelem);
            if (form.typtype == TYPTYPE_RANGE)
                add_type(get_range_subtype(type));
            if (form.typtype == TYPTYPE_MULTIRANGE)
                add_type(get_multirange_range(type));
            if (OidIsValid(form.typrelid)) {
                collector_.add(DependencyKind::RowType, form.typrelid);
                pg::each_column(form.typrelid, [&](const FormData_pg_attribute &column) { add_type(column.atttypid); });
            }
        });
    }

    // A function that this role may not execute was neither inlined nor folded on its behalf.
    void add_used_by_planner(HeapTuple row) {
        const auto &function = pg::form_of<FormData_pg_proc>(row);
        const bool is_restricted = !heap_attisnull(row, Anum_pg_proc_proacl, nullptr);
        collector_.add(DependencyKind::Function, function.oid,
                       is_restricted && pg::may_execute(function.oid, GetUserId()) ? trait::needs_execute : 0);
        add_type(function.prorettype);
        for (int i = 0; i < function.pronargs; i++)
            add_type(function.proargtypes.values[i]);
        add_objects_in(pg::column_bytes(PROCOID, row, Anum_pg_proc_proargdefaults));
    }

    // A hit inlines a function of the user's again, and so finds out by itself what the names in its body stand for.
    // It does not do that for a built-in one, whose body may have a cast.
    void add_examined(Oid id) {
        const bool found = pg::with_row(PROCOID, id, [&](HeapTuple row) {
            add_used_by_planner(row);
            if (!may_be_inlined(row))
                return;
            collector_.inlined_table_function |= pg::form_of<FormData_pg_proc>(row).proretset;
            if (pg::is_builtin(id))
                collector_.add(DependencyKind::OperatorsAndCasts);
        });
        collector_.findings.overtaken |= !found;
    }

    // A hit also runs again what the planner ran, except for built-in functions of constants.
    void add_executed(Oid id) {
        const bool found = pg::with_row(PROCOID, id, [&](HeapTuple row) {
            add_used_by_planner(row);
            if (uses_text_search(pg::form_of<FormData_pg_proc>(row)))
                collector_.add(DependencyKind::TextSearch);
        });
        collector_.findings.overtaken |= !found;
    }

    Collector &collector_;
    pg::Vector<Oid> tried_;
};

} // namespace

void collect_objects(Collector &collector) {
    ObjectCollector(collector).run();
}

} // namespace plancache::validity
