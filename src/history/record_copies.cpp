#include "history/record_copies.h"

namespace plancache::history {
namespace {

// The memory is asked for under the lock, so its lack is an error only afterwards.
template <typename Find>
std::optional<RecordCopy> copy_record(const Find &find) {
    std::optional<RecordCopy> copy;
    bool has_memory = true;
    Records::read([&](const Records &records) {
        const Record *record = find(records);
        if (record == nullptr)
            return;
        copy = RecordCopy{record->plan, record->pieces(), record->is_forced, record->is_recommended};
        Pieces &pieces = copy->pieces;
        for (std::string_view *piece : {&pieces.query, &pieces.plan_text, &pieces.stored_plan, &pieces.intervals}) {
            auto *bytes = static_cast<char *>(palloc_extended(piece->size() + 1, MCXT_ALLOC_NO_OOM));
            has_memory = has_memory && bytes != nullptr;
            if (bytes != nullptr)
                *std::ranges::copy(*piece, bytes).out = '\0';
            *piece = {bytes, piece->size()};
        }
    });
    if (!has_memory)
        ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"));
    return copy;
}

} // namespace

std::optional<StoredPlan> RecordCopy::stored_plan() const {
    return read_forced_bytes(decompress(pieces.stored_plan), stored_format);
}

std::optional<RecordCopy> copy_record_with_key(std::uint64_t key) {
    return copy_record([&](const Records &records) { return records.find(key); });
}

std::optional<RecordCopy> copy_record_with_id(std::int64_t id) {
    return copy_record([&](const Records &records) { return records.find_id(id); });
}

pg::Vector<RecordCopy> copy_records() {
    pg::Vector<RecordCopy> copies;
    for (const RecordRef reference : list_records())
        if (const std::optional<RecordCopy> copy = copy_record([&](const Records &) { return record_of(reference); }))
            copies.add(*copy);
    std::ranges::sort(copies, {}, [](const RecordCopy &copy) { return copy.plan.id; });
    return copies;
}

} // namespace plancache::history
