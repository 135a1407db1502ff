// Measuring how long something takes.
#pragma once

#include <cstdint>
#include <ctime>
#include <sys/resource.h>

namespace plancache::pg {

inline std::int64_t nanoseconds_of(clockid_t clock) {
    timespec now{};
    clock_gettime(clock, &now);
    return now.tv_sec * std::int64_t{1'000'000'000} + now.tv_nsec;
}

inline std::int64_t monotonic_nanoseconds() {
    return nanoseconds_of(CLOCK_MONOTONIC);
}

// What this process has used. It costs a system call, but unlike elapsed time does not grow with a server's load.
inline std::int64_t processor_nanoseconds() {
    return nanoseconds_of(CLOCK_THREAD_CPUTIME_ID);
}

// The same in microseconds, with how often the process has gone to sleep.
struct ProcessorUse {
    std::int64_t microseconds;
    std::int64_t sleeps;

    static ProcessorUse so_far() {
        rusage usage{};
        getrusage(RUSAGE_SELF, &usage);
        return {(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * std::int64_t{1'000'000} + usage.ru_utime.tv_usec +
                    usage.ru_stime.tv_usec,
                usage.ru_nvcsw};
    }
};

} // namespace plancache::pg
