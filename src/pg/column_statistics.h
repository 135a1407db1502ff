// A column's statistics: computing them from values, and converting them from and to a row of pg_statistic.
#pragma once

#include "pg/memory.h"

namespace plancache::pg {

struct ColumnStatistics {
    struct Slot {
        int16 kind;
        Oid operation;
        Oid collation;
        std::span<float4> numbers;
        Datum values; // an array, which may be compressed, or zero

        [[nodiscard]] std::span<Datum> elements() const;
        void set_elements(std::span<Datum> elements, Oid type);
    };

    float4 null_share;
    int32 width;
    float4 distinct; // as stadistinct: negative for a share of the rows, and zero for unknown
    std::array<Slot, STATISTIC_NUM_SLOTS> slots;

    // The result points into `row`.
    static ColumnStatistics from_row(HeapTuple row);
    [[nodiscard]] HeapTuple to_row(Oid relation, AttrNumber column, bool inherited) const;

    // Null if there is no such slot. Kind zero finds a free one.
    Slot *find(int16 kind);
    [[nodiscard]] const Slot *find(int16 kind) const { return const_cast<ColumnStatistics *>(this)->find(kind); }

    // The frequencies of the most common values, in falling order.
    [[nodiscard]] std::span<float4> frequencies() const;

    // The share of the rows that have neither a null nor one of the most common values.
    [[nodiscard]] double other_share() const;

    [[nodiscard]] double distinct_in(double rows) const { return distinct < 0 ? -distinct * rows : distinct; }
};

// The values of one column in some rows, in the order of the table.
using Values = std::span<const NullableDatum>;

// Whether ANALYZE passes over the value when it looks for common values and makes a histogram.
bool is_too_wide(const FormData_pg_attribute &column, Datum value);

// Runs the type's own analyze function on as many of the values as take a bounded time, and never on one that would
// have to be fetched from a TOAST table. `population` is the number of rows that the values stand for. Nothing if the
// column wants no statistics, or too few of the values can be used.
std::optional<ColumnStatistics> compute_statistics(const FormData_pg_attribute &column, Values values,
                                                   double population, bool inherited);

// What the column's option n_distinct or n_distinct_inherited says, which overrules any estimate.
std::optional<float4> declared_distinct(const FormData_pg_attribute &column, bool inherited);

} // namespace plancache::pg
