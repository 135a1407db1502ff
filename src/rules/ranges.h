// The estimates for which the planner is known to choose a plan.
//
// A call's estimates are a point, with one coordinate for each estimate. A variant has one Range for each coordinate,
// and serves the points that lie within all of them.
#pragma once

#include <span>

namespace plancache::rules {

struct Range {
    float first; // the coordinate of the call that the variant was compiled for
    float low;
    float high;
};

using Point = std::span<const float>;

// How far a range reaches beyond the coordinates that have been seen: about 15% of a row count. Estimates of values
// that are alike scatter by less, and near the border between two plans both cost about the same.
constexpr float range_margin = 0.14F;

// The coordinate for a number of rows. It is logarithmic, and tells none from one.
float rows_coordinate(double rows);

// The coordinate for the length of an array that a condition searches. Each short length is a margin apart from the
// next, because one more element can change the order in which the planner has conditions tested.
float length_coordinate(int length);

// From this length on, the planner hashes such an array.
constexpr int hashed_length = 9;

Range range_around(float coordinate);

// Zero for a point within the ranges, and infinite for one with another number of coordinates.
float distance(std::span<const Range> ranges, Point point);

// From the call that the variant was compiled for. It decides between variants whose ranges overlap.
float distance_from_first(std::span<const Range> ranges, Point point);

// Whether widening the ranges to `point` would newly take in the call that `other` was compiled for.
bool would_cover(std::span<const Range> ranges, Point point, std::span<const Range> other);

// Takes in a point for which the planner chose the same plan.
void widen(std::span<Range> ranges, Point point);

// Shuts out a point for which it chose another. False if that is the point the variant was compiled for.
bool narrow(std::span<Range> ranges, Point point);

} // namespace plancache::rules
