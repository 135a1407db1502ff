// How a fuzzer reports that a header's promise does not hold.
#pragma once

#include <cstdio>
#include <cstdlib>

inline void require(bool condition, const char *promise) {
    if (!condition) {
        std::fprintf(stderr, "broken: %s\n", promise);
        std::abort();
    }
}
