// What one run of the planner takes.
#pragma once

#include "pg/clocks.h"
#include "pg/server.h"

namespace plancache::path {

inline std::int64_t shared_pages_read() {
    return pgBufferUsage.shared_blks_hit + pgBufferUsage.shared_blks_read;
}

struct Effort {
    std::int64_t nanoseconds = 0; // of the processor
    std::int64_t reads = 0;
    std::int64_t memory = 0;

    template <typename Work>
    static Effort of(const Work &work) {
        const std::int64_t reads = shared_pages_read();
        const std::int64_t memory = allocated();
        const std::int64_t start = pg::processor_nanoseconds();
        work();
        return {pg::processor_nanoseconds() - start, shared_pages_read() - reads, allocated() - memory};
    }

    // Pages that only the first of two plannings reads went into the backend's catalog caches. Such a planning says
    // more about the backend than about the statement.
    void correct_by(const Effort &later) {
        if (later.reads < reads) {
            nanoseconds = std::min(nanoseconds, later.nanoseconds);
            reads = later.reads;
        }
    }

private:
    static std::int64_t allocated() {
        return static_cast<std::int64_t>(MemoryContextMemAllocated(CurrentMemoryContext, true));
    }
};

} // namespace plancache::path
