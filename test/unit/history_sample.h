// A Query Store's file, made without a server.
#pragma once

#include "rules/plan_history.h"

#include <string>
#include <vector>

namespace plancache::rules {

struct HistorySample {
    static constexpr int encoding_count = 40;

    HistorySummary summary{.next_id = 9, .plan_count = 2, .server_major = 15, .stored_format = 2};
    std::vector<PlanHistory> plans{plan_numbered(1), plan_numbered(2)};
    std::string intervals{bytes_of(Interval{5, 6, {.count = 7, .nanoseconds = 8}, Outcome::Cancelled})};

    static PlanHistory plan_numbered(int id) {
        PlanHistory plan{.id = id, .key = 100U + id, .encoding = 6};
        for (std::uint32_t values = 2; values < 30; ++values)
            plan.evidence.add_finished({values, static_cast<float>(id * id * id * 100), static_cast<float>(id), 1});
        plan.evidence.add_cancelled({3U + id, 10, 1e6F, 0});
        return plan;
    }

    [[nodiscard]] std::string file() const {
        std::string bytes(bytes_of(history_signature));
        const auto add = [&](std::string_view piece) {
            const Frame frame = Frame::around(piece);
            bytes.append(bytes_of(frame)).append(piece).append(frame.padding(), '\0');
        };
        add(bytes_of(summary));
        for (const PlanHistory &plan : plans)
            for (const std::string_view piece :
                 std::array<std::string_view, 5>{bytes_of(plan), "SELECT $1", "Result", "", intervals})
                add(piece);
        return bytes;
    }
};

} // namespace plancache::rules
