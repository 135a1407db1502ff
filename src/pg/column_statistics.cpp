#include "pg/column_statistics.h"

#include "pg/compat_stats.h"

#include <numeric>

extern "C" {
#include "access/detoast.h"
#include "utils/attoptcache.h"
}

namespace plancache::pg {
namespace {

constexpr Size widest_value = 1024; // WIDTH_THRESHOLD in the server's analyze.c

// The time of an analyze function goes with the bytes that it reads. This is about a millisecond's worth.
constexpr Size most_bytes = Size{128} * 1024;
constexpr std::size_t fewest_values = 30;

// The number of common values and of histogram bounds, unless the column asks for fewer or its values are wide.
constexpr int largest_target = 100;
constexpr Size most_bytes_in_a_list = 8192;

TupleDesc statistics_columns() {
    static TupleDesc columns;
    if (columns == nullptr) {
        Relation catalog = table_open(StatisticRelationId, AccessShareLock);
        columns = in_context(CacheMemoryContext, [&] { return CreateTupleDescCopy(RelationGetDescr(catalog)); });
        table_close(catalog, AccessShareLock);
    }
    return columns;
}

struct Input {
    Vector<NullableDatum> values;
    Size bytes = 0;
};

// A type's own function reads every value whole. The standard one only measures those that are too wide.
Input choose_input(const FormData_pg_attribute &column, Values values, bool reads_wide_values) {
    const auto bytes_read = [&](const NullableDatum &value) -> Size {
        if (value.isnull || (!reads_wide_values && is_too_wide(column, value.value)))
            return 0;
        return column.attlen == -1 ? toast_raw_datum_size(value.value) : std::max<int>(column.attlen, 1);
    };
    Vector<NullableDatum> usable;
    Size total = 0;
    for (const NullableDatum &value : values) {
        const Size bytes = bytes_read(value);
        if (bytes > most_bytes ||
            (bytes > 0 && column.attlen == -1 && VARATT_IS_EXTERNAL(DatumGetPointer(value.value))))
            continue;
        usable.add(value);
        total += bytes;
    }

    Input input;
    if (usable.size() < values.size() / 2) // the rest would say little about the column
        return input;
    for (std::size_t index = 0; index < usable.size(); index += total / most_bytes + 1)
        input.bytes += bytes_read(input.values.add(usable[index]));
    return input;
}

Datum fetch_value(VacAttrStats *statistics, int index, bool *is_null) {
    *is_null = statistics->exprnulls[index];
    return statistics->exprvals[index];
}

// The analyze functions expect the values as ANALYZE passes those of an index expression.
VacAttrStats *describe_work(const FormData_pg_attribute &column, Form_pg_type type, const Input &input, int target) {
    auto *work = make<VacAttrStats>();
#if PG_VERSION_NUM >= 170000
    work->attstattarget = target;
#else
    work->attr = static_cast<Form_pg_attribute>(std::memcpy(palloc(sizeof column), &column, ATTRIBUTE_FIXED_PART_SIZE));
    work->attr->attstattarget = static_cast<int16>(target);
#endif
    work->attrtypid = column.atttypid;
    work->attrtypmod = column.atttypmod;
    work->attrcollid = column.attcollation;
    work->attrtype = type;
    work->anl_context = CurrentMemoryContext;
    work->tupattnum = column.attnum;
    std::ranges::fill(work->statypid, column.atttypid);
    std::ranges::fill(work->statyplen, type->typlen);
    std::ranges::fill(work->statypbyval, type->typbyval);
    std::ranges::fill(work->statypalign, type->typalign);
    work->exprvals = make_array<Datum>(input.values.size()).data();
    work->exprnulls = make_array<bool>(input.values.size()).data();
    work->rowstride = 1;
    std::ranges::transform(input.values, work->exprvals, &NullableDatum::value);
    std::ranges::transform(input.values, work->exprnulls, &NullableDatum::isnull);
    return work;
}

ColumnStatistics results_of(const VacAttrStats &work) {
    ColumnStatistics result{work.stanullfrac, work.stawidth, work.stadistinct, {}};
    for (std::size_t index = 0; index < result.slots.size(); ++index) {
        ColumnStatistics::Slot &slot = result.slots[index];
        slot = {work.stakind[index], work.staop[index], work.stacoll[index],
                std::span(work.stanumbers[index], work.numnumbers[index]), 0};
        if (work.numvalues[index] > 0)
            slot.values = PointerGetDatum(construct_array(work.stavalues[index], work.numvalues[index],
                                                          work.statypid[index], work.statyplen[index],
                                                          work.statypbyval[index], work.statypalign[index]));
    }
    return result;
}

} // namespace

std::span<Datum> ColumnStatistics::Slot::elements() const {
    if (values == 0)
        return {};
    ArrayType *array = DatumGetArrayTypeP(values);
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
    Datum *items = nullptr;
    int count = 0;
    deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, &items, nullptr, &count);
    return {items, static_cast<std::size_t>(count)};
}

void ColumnStatistics::Slot::set_elements(std::span<Datum> elements, Oid type) {
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(type, &length, &by_value, &alignment);
    values = PointerGetDatum(
        construct_array(elements.data(), static_cast<int>(elements.size()), type, length, by_value, alignment));
}

ColumnStatistics ColumnStatistics::from_row(HeapTuple row) {
    std::array<Datum, Natts_pg_statistic> fields{};
    std::array<bool, Natts_pg_statistic> nulls{};
    heap_deform_tuple(row, statistics_columns(), fields.data(), nulls.data());
    const auto &form = form_of<FormData_pg_statistic>(row);
    ColumnStatistics result{form.stanullfrac, form.stawidth, form.stadistinct, {}};
    for (int index = 0; index < STATISTIC_NUM_SLOTS; ++index) {
        const auto field = [&](int first) { return nulls[first - 1 + index] ? 0 : fields[first - 1 + index]; };
        Slot &slot = result.slots[index];
        slot = {DatumGetInt16(field(Anum_pg_statistic_stakind1)),
                DatumGetObjectId(field(Anum_pg_statistic_staop1)),
                DatumGetObjectId(field(Anum_pg_statistic_stacoll1)),
                {},
                field(Anum_pg_statistic_stavalues1)};
        if (const Datum numbers = field(Anum_pg_statistic_stanumbers1); numbers != 0) {
            ArrayType *array = DatumGetArrayTypePCopy(numbers);
            slot.numbers = std::span(reinterpret_cast<float4 *>(ARR_DATA_PTR(array)),
                                     ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)));
        }
    }
    return result;
}

HeapTuple ColumnStatistics::to_row(Oid relation, AttrNumber column, bool inherited) const {
    std::array<Datum, Natts_pg_statistic> fields{};
    std::array<bool, Natts_pg_statistic> nulls{};
    fields[Anum_pg_statistic_starelid - 1] = ObjectIdGetDatum(relation);
    fields[Anum_pg_statistic_staattnum - 1] = Int16GetDatum(column);
    fields[Anum_pg_statistic_stainherit - 1] = BoolGetDatum(inherited);
    fields[Anum_pg_statistic_stanullfrac - 1] = Float4GetDatum(null_share);
    fields[Anum_pg_statistic_stawidth - 1] = Int32GetDatum(width);
    fields[Anum_pg_statistic_stadistinct - 1] = Float4GetDatum(distinct);
    for (int index = 0; index < STATISTIC_NUM_SLOTS; ++index) {
        const Slot &slot = slots[index];
        Slot numbers{};
        if (!slot.numbers.empty()) {
            const auto items = make_array<Datum>(slot.numbers.size());
            std::ranges::transform(slot.numbers, items.begin(), [](float4 number) { return Float4GetDatum(number); });
            numbers.set_elements(items, FLOAT4OID);
        }
        fields[Anum_pg_statistic_stakind1 - 1 + index] = Int16GetDatum(slot.kind);
        fields[Anum_pg_statistic_staop1 - 1 + index] = ObjectIdGetDatum(slot.operation);
        fields[Anum_pg_statistic_stacoll1 - 1 + index] = ObjectIdGetDatum(slot.collation);
        fields[Anum_pg_statistic_stanumbers1 - 1 + index] = numbers.values;
        nulls[Anum_pg_statistic_stanumbers1 - 1 + index] = numbers.values == 0;
        fields[Anum_pg_statistic_stavalues1 - 1 + index] = slot.values;
        nulls[Anum_pg_statistic_stavalues1 - 1 + index] = slot.values == 0;
    }
    return heap_form_tuple(statistics_columns(), fields.data(), nulls.data());
}

ColumnStatistics::Slot *ColumnStatistics::find(int16 kind) {
    auto *slot = std::ranges::find(slots, kind, &Slot::kind);
    return slot != slots.end() ? slot : nullptr;
}

std::span<float4> ColumnStatistics::frequencies() const {
    const Slot *slot = find(STATISTIC_KIND_MCV);
    return slot != nullptr ? slot->numbers : std::span<float4>();
}

double ColumnStatistics::other_share() const {
    const std::span<float4> common = frequencies();
    return std::max(1 - std::accumulate(common.begin(), common.end(), double{null_share}), 0.0);
}

bool is_too_wide(const FormData_pg_attribute &column, Datum value) {
    return column.attlen == -1 && toast_raw_datum_size(value) > widest_value;
}

std::optional<ColumnStatistics> compute_statistics(const FormData_pg_attribute &column, Values values,
                                                   double population, bool inherited) {
    const int wanted_target = statistics_target(column.attrelid, column.attnum);
    HeapTuple type_row = SearchSysCacheCopy1(TYPEOID, ObjectIdGetDatum(column.atttypid));
    if (wanted_target == 0 || type_row == nullptr)
        return std::nullopt;
    auto *type = reinterpret_cast<Form_pg_type>(GETSTRUCT(type_row));
    const Input input = choose_input(column, values, OidIsValid(type->typanalyze));
    if (input.values.empty() || input.values.size() < std::min(fewest_values, values.size()))
        return std::nullopt;

    const auto affordable = static_cast<int>(most_bytes_in_a_list / (input.bytes / input.values.size() + 1));
    const int target =
        std::clamp(affordable, 1, wanted_target < 0 ? largest_target : std::min(wanted_target, largest_target));
    VacAttrStats *work = describe_work(column, type, input, target);
    const bool is_analyzable = OidIsValid(type->typanalyze)
                                   ? DatumGetBool(OidFunctionCall1(type->typanalyze, PointerGetDatum(work)))
                                   : std_typanalyze(work);
    if (!is_analyzable || work->compute_stats == nullptr || work->minrows <= 0)
        return std::nullopt;
    const auto count = static_cast<int>(input.values.size());
    work->compute_stats(work, fetch_value, count, std::max<double>(population, count));
    if (!work->stats_valid)
        return std::nullopt;

    ColumnStatistics result = results_of(*work);
    result.distinct = declared_distinct(column, inherited).value_or(result.distinct);
    return result;
}

std::optional<float4> declared_distinct(const FormData_pg_attribute &column, bool inherited) {
    const AttributeOpts *options = get_attribute_options(column.attrelid, column.attnum);
    const float8 declared = options == nullptr ? 0 : inherited ? options->n_distinct_inherited : options->n_distinct;
    return declared != 0 ? std::optional(static_cast<float4>(declared)) : std::nullopt;
}

} // namespace plancache::pg
