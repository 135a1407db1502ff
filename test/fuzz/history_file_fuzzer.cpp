// Feeds damaged files to the Query Store's reader, and whatever that accepts to the rules that the server runs on it.
//
// Arbitrary bytes would never get past a checksum. So the input is also taken as a list of changes to a sound file,
// which is then read as it is, and with its checksums made right.
#include "../unit/history_sample.h"
#include "require.h"

#include <span>

namespace plancache::rules {
namespace {

void check_intervals(std::string_view bytes) {
    require(bytes.size() % sizeof(Interval) == 0, "intervals are whole");
    for (; !bytes.empty(); bytes.remove_prefix(sizeof(Interval))) {
        Interval interval{};
        std::memcpy(&interval, bytes.data(), sizeof interval);
        require(static_cast<std::size_t>(interval.outcome) < outcome_count, "an outcome has a name");
        require(interval.start() >= 0, "an hour is a timestamp");
        interval.figures.add(interval.figures);
        require(interval.figures.deviation_microseconds() >= 0, "a deviation is a number");
    }
}

// The copy has no spare bytes, so that the sanitizer notices a read beyond its end.
void check_file(std::string_view bytes) {
    const std::vector<char> file(bytes.begin(), bytes.end());
    HistoryReader reader({file.data(), file.size()}, HistorySample::encoding_count);
    PlanHistory plan{};
    Evidence earlier{};
    std::uint64_t count = 0;
    for (Pieces pieces; reader.next(plan, pieces); ++count) {
        for (const std::string_view piece : {pieces.query, pieces.plan_text, pieces.stored_plan, pieces.intervals})
            require(piece.data() >= file.data() && piece.data() + piece.size() <= file.data() + file.size(),
                    "a piece is part of the file");
        require(plan.key != 0 && plan.id + 1 > 0, "a plan can be found, and has a successor");
        require(plan.encoding >= 0 && plan.encoding < HistorySample::encoding_count, "an encoding exists");
        require(worth_keeping(plan.nanoseconds, microseconds_in_hour - plan.last_seen) >= 0, "a worth is a number");
        check_intervals(pieces.intervals);
        judge_new_plan(earlier, plan.evidence, {.is_successor = true});
        judge_correction(plan.evidence, earlier);
        earlier = plan.evidence;
        earlier.add_finished(plan.evidence.finished[0]);
    }
    if (const auto &summary = reader.summary(); reader.has_read_all())
        require(summary && count == summary->plan_count, "all plans were read");
    Pieces pieces;
    require(!reader.next(plan, pieces), "the end is final");
}

// Each change is two bytes of offset and the new byte. Two bytes that are left over give the file's length.
std::string changed_sample(std::span<const std::uint8_t> changes) {
    static const std::string sample = HistorySample().file();
    std::string file = sample;
    const auto offset = [&] { return (changes[0] + 256U * changes[1]) % file.size(); };
    for (; changes.size() >= 3; changes = changes.subspan(3))
        file[offset()] = static_cast<char>(changes[2]);
    if (changes.size() == 2)
        file.resize(offset());
    return file;
}

void mend_checksums(std::string &file) {
    for (std::size_t offset = sizeof(Signature); offset + sizeof(Frame) <= file.size();) {
        Frame frame{};
        std::memcpy(&frame, file.data() + offset, sizeof frame);
        frame = Frame::around(std::string_view(file).substr(offset + sizeof frame, frame.length));
        std::memcpy(file.data() + offset, &frame, sizeof frame);
        offset += sizeof frame + frame.length + frame.padding();
    }
}

} // namespace
} // namespace plancache::rules

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
    using namespace plancache::rules;
    check_file(std::string(bytes_of(history_signature)).append(data, data + size));
    std::string file = changed_sample({data, size});
    check_file(file);
    mend_checksums(file);
    check_file(file);
    return 0;
}
