#include "rules/node_text_diff.h"

#include <gtest/gtest.h>

#include <array>

namespace plancache::rules {
namespace {

bool same(std::string_view left, std::string_view right) {
    constexpr std::array<std::string_view, 2> ignored{"rows", "location"};
    return same_apart_from(left, right, ignored);
}

TEST(NodeTextDiff, PassesOverIgnoredValuesOfAnyLength) {
    EXPECT_TRUE(same("{A :rows 1 :id 2 :location -1}", "{A :rows 100 :id 2 :location 17}"));
    EXPECT_TRUE(same("", ""));
}

TEST(NodeTextDiff, SeesEveryOtherDifference) {
    EXPECT_FALSE(same("{A :rows 1 :id 2}", "{A :rows 5 :id 3}"));
    EXPECT_FALSE(same("{A :rows 1 :id 2}", "{A :rows 1 :other 2}"));
    EXPECT_FALSE(same("({A :rows 1})", "({A :rows 1} {A :rows 1})"));
    EXPECT_FALSE(same("{A :rows 1}", "{B :rows 1}"));
    EXPECT_FALSE(same("{A :rows 1}", "{A :rows 1"));
    EXPECT_FALSE(same("{A :rows 1}", ""));
}

TEST(NodeTextDiff, TakesNoNameForAField) {
    EXPECT_FALSE(same(R"({A :name x\ :rows\ 1})", R"({A :name x\ :rows\ 2})"));
}

} // namespace
} // namespace plancache::rules
