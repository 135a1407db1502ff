#include "rules/hash.h"

#include <gtest/gtest.h>

#include <set>
#include <string>

namespace plancache::rules {
namespace {

using namespace std::string_view_literals;

TEST(Hash, DependsOnOrderAndBoundaries) {
    EXPECT_NE(hash_of(1, 2), hash_of(2, 1));
    EXPECT_NE(hash_of(0), hash_of(0, 0));
    EXPECT_NE(hash_of("ab"sv, "c"sv), hash_of("a"sv, "bc"sv));
    EXPECT_NE(hash_of("a"sv), hash_of("\0a"sv));
}

TEST(Hash, DependsOnEveryByte) {
    std::set<std::uint64_t> seen;
    for (std::size_t length = 1; length <= 24; ++length) {
        for (std::size_t at = 0; at < length; ++at) {
            std::string text(length, 'a');
            text[at] = 'b';
            EXPECT_TRUE(seen.insert(hash_of(std::string_view(text))).second) << text;
        }
    }
}

} // namespace
} // namespace plancache::rules
