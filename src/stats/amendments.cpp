#include "stats/amendments.h"

#include "pg/compat_stats.h"
#include "rules/sampling.h"

namespace plancache::stats {
namespace {

using pg::ColumnStatistics;
using Slot = ColumnStatistics::Slot;

// The server's sort is used, because it stays within bounds even if a type's comparison contradicts itself.
class Order {
public:
    Order(Oid less_than, Oid collation) {
        support_.ssup_cxt = CurrentMemoryContext;
        support_.ssup_collation = collation;
        PrepareSortSupportFromOrderingOp(less_than, &support_);
    }

    int compare(Datum left, Datum right) { return ApplySortComparator(left, false, right, false, &support_); }

    // An item starts with its Datum.
    template <typename Item>
    void sort(std::span<Item> items) {
        const auto by_datum = [](const void *left, const void *right, void *self) {
            return static_cast<Order *>(self)->compare(*static_cast<const Datum *>(left),
                                                       *static_cast<const Datum *>(right));
        };
        qsort_arg(items.data(), items.size(), sizeof(Item), by_datum, this);
    }

private:
    SortSupportData support_{};
};

// A value that statistics name, with the share of the rows that they put at it or, for a histogram, just before it.
struct Landmark {
    Datum value;
    double share;
    bool is_common_value;
};

pg::Vector<Landmark> landmarks_of(const ColumnStatistics &known) {
    pg::Vector<Landmark> landmarks;
    if (const Slot *common = known.find(STATISTIC_KIND_MCV)) {
        const std::span<Datum> values = common->elements();
        for (std::size_t index = 0; index < std::min(values.size(), common->numbers.size()); ++index)
            landmarks.add({values[index], common->numbers[index], true});
    }
    if (const Slot *histogram = known.find(STATISTIC_KIND_HISTOGRAM)) {
        const std::span<Datum> bounds = histogram->elements();
        for (std::size_t index = 0; index < bounds.size(); ++index)
            landmarks.add(
                {bounds[index], index == 0 ? 0 : known.other_share() / static_cast<double>(bounds.size() - 1), false});
    }
    return landmarks;
}

// Whether the type's analyze function has added something, such as the common elements of arrays.
bool has_own_kinds(const ColumnStatistics &statistics) {
    return std::ranges::any_of(statistics.slots,
                               [](const Slot &slot) { return slot.kind > STATISTIC_KIND_CORRELATION; });
}

// What the planner takes for the frequency of a value that is not among the most common.
double other_frequency(const ColumnStatistics &statistics, double rows) {
    const double others = statistics.distinct_in(rows) - static_cast<double>(statistics.frequencies().size());
    return statistics.other_share() / std::max(others, 1.0);
}

struct CommonValue {
    Datum value;
    double frequency;
    bool is_amended;
};

void set_common_values(ColumnStatistics &statistics, std::span<CommonValue> values, const Slot &model, Oid type) {
    std::ranges::sort(values, std::ranges::greater(), &CommonValue::frequency);
    const auto elements = pg::make_array<Datum>(values.size());
    Slot slot{STATISTIC_KIND_MCV, model.operation, model.collation, pg::make_array<float4>(values.size()), 0};
    for (std::size_t index = 0; index < values.size(); ++index) {
        elements[index] = values[index].value;
        slot.numbers[index] = static_cast<float4>(values[index].frequency);
    }
    slot.set_elements(elements, type);
    if (Slot *place = statistics.find(statistics.find(STATISTIC_KIND_MCV) != nullptr ? STATISTIC_KIND_MCV : 0))
        *place = slot;
}

} // namespace

// Walks the sorted values and the landmarks together, and compares the shares of the rows that lie up to each landmark.
std::optional<bool> is_consistent(const ColumnStatistics &known, const FormData_pg_attribute &column,
                                  pg::Values values) {
    const Oid less_than = lookup_type_cache(column.atttypid, TYPECACHE_LT_OPR)->lt_opr;
    if (!OidIsValid(less_than) || has_own_kinds(known))
        return std::nullopt;
    pg::Vector<Datum> sorted;
    double nulls = 0;
    for (const auto &[value, is_null] : values) {
        if (is_null)
            ++nulls;
        else if (!pg::is_too_wide(column, value) &&
                 (column.attlen != -1 || !VARATT_IS_EXTERNAL(DatumGetPointer(value))))
            sorted.add(value);
    }
    const auto count = static_cast<double>(values.size());
    if (rules::frequency_differs(known.null_share, nulls, count))
        return false;
    if (sorted.empty())
        return true;

    Order order(less_than, column.attcollation);
    const pg::Vector<Landmark> landmarks = landmarks_of(known);
    order.sort(sorted.span());
    order.sort(landmarks.span());
    const double share_of_each = (1 - nulls / count) / static_cast<double>(sorted.size());
    double expected = 0;
    std::size_t passed = 0;
    for (const Landmark &landmark : landmarks) {
        while (passed < sorted.size() && order.compare(sorted[passed], landmark.value) < 0)
            ++passed;
        const std::size_t below = passed;
        while (passed < sorted.size() && order.compare(sorted[passed], landmark.value) == 0)
            ++passed;
        expected += landmark.share;
        if (rules::distribution_differs(expected, static_cast<double>(passed) * share_of_each) ||
            (landmark.is_common_value &&
             rules::frequency_differs(landmark.share, static_cast<double>(passed - below), count)))
            return false;
    }
    return !rules::distribution_differs(expected, 1 - nulls / count);
}

double add_common_values(ColumnStatistics &known, const ColumnStatistics &sampled, Oid type, double share,
                         double rows) {
    pg::Vector<CommonValue> values;
    for (const Landmark &landmark : landmarks_of(known))
        if (landmark.is_common_value)
            values.add({landmark.value, landmark.share, false});
    const std::size_t known_count = values.size();

    double amended = 0;  // the share of the rows that the sample speaks for
    double replaced = 0; // what `known` said of those
    const auto is_news = [&](double &frequency, double found) {
        if (!rules::is_much_more_common(found, frequency, rows))
            return false;
        amended += found;
        replaced += std::exchange(frequency, found);
        return true;
    };
    double null_share = known.null_share;
    const bool has_more_nulls = is_news(null_share, sampled.null_share * share);

    const Slot *common = sampled.find(STATISTIC_KIND_MCV);
    const std::span<Datum> found = common != nullptr ? common->elements() : std::span<Datum>();
    FmgrInfo equality{};
    if (common != nullptr)
        fmgr_info(get_opcode(common->operation), &equality);
    for (std::size_t index = 0; index < found.size(); ++index) {
        const std::span<CommonValue> listed = values.span().first(known_count);
        const auto same = std::ranges::find_if(listed, [&](const CommonValue &other) {
            return DatumGetBool(FunctionCall2Coll(&equality, common->collation, other.value, found[index]));
        });
        CommonValue value =
            same != listed.end() ? *same : CommonValue{found[index], other_frequency(known, rows), false};
        value.is_amended = is_news(value.frequency, common->numbers[index] * share);
        if (value.is_amended && same != listed.end())
            *same = value;
        else if (value.is_amended)
            values.add(value);
    }
    if (amended == 0)
        return 0;

    const double shrinkage = std::clamp((1 - amended) / std::max(1 - replaced, 1e-9), 0.0, 1.0);
    for (CommonValue &value : values)
        value.frequency *= value.is_amended ? 1 : shrinkage;
    known.null_share = static_cast<float4>(null_share * (has_more_nulls ? 1 : shrinkage));
    if (known.distinct >= 0)
        known.distinct += static_cast<float4>(values.size() - known_count);
    if (const Slot *model = common != nullptr ? common : known.find(STATISTIC_KIND_MCV); !values.empty())
        set_common_values(known, values.span(), *model, type);
    return amended * rows;
}

void keep_rare_values(ColumnStatistics &sampled, const ColumnStatistics &known, Oid type, int count, double rows) {
    const auto if_rare = [&](float4 frequency) {
        return rules::frequency_differs(frequency, 0, count) ? 0 : frequency;
    };
    ColumnStatistics rare = known;
    rare.null_share = if_rare(known.null_share);
    if (Slot *common = rare.find(STATISTIC_KIND_MCV)) {
        common->numbers = pg::copy_array(std::span<const float4>(common->numbers));
        std::ranges::transform(common->numbers, common->numbers.begin(), if_rare);
    }
    add_common_values(sampled, rare, type, 1, rows);
    leave_room_for_unseen(sampled, std::min(known.other_share(), rules::missed_share(count)));
}

void keep_distinct_count(ColumnStatistics &sampled, const ColumnStatistics &known, double rows) {
    const double possible = static_cast<double>(sampled.frequencies().size()) + sampled.other_share() * rows;
    const double count = std::min(known.distinct_in(rows), possible);
    if (count > sampled.distinct_in(rows))
        sampled.distinct = static_cast<float4>(known.distinct < 0 ? -count / rows : count);
}

void leave_room_for_nulls(ColumnStatistics &statistics, double share) {
    if (statistics.null_share >= share)
        return;
    for (float4 &frequency : statistics.frequencies())
        frequency *= static_cast<float4>((1 - share) / (1 - statistics.null_share));
    statistics.null_share = static_cast<float4>(share);
}

bool leave_room_for_unseen(ColumnStatistics &statistics, double share) {
    const std::span<float4> frequencies = statistics.frequencies();
    const double room = statistics.other_share();
    if (statistics.distinct < 0 || statistics.distinct > static_cast<float4>(frequencies.size() + 1) || room >= share)
        return false;
    const auto shrinkage = static_cast<float4>((1 - share) / (1 - room));
    for (float4 &frequency : frequencies)
        frequency *= shrinkage;
    statistics.null_share *= shrinkage;
    if (frequencies.empty()) // all were null, and the planner would guess at 200 values
        statistics.distinct = 1;
    return true;
}

} // namespace plancache::stats
