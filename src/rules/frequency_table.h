// The recent calls of statements that have no plan: TinyLFU's sketch, with tags in place of its several counters.
//
// A name displaces the least called one of its bucket, and counts are halved as calls go by. Any number of processes
// may use one table without a lock. A race loses a call.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <span>

namespace plancache::rules {

class FrequencyTable {
public:
    // From its lowest bits: the count, a note that the owner may attach, and the name's own highest bits.
    using Word = std::atomic<std::uint64_t>;
    using Bucket = std::array<Word, 8>;
    static constexpr unsigned count_bits = 16;
    static constexpr unsigned note_bits = 12;

    // If one bucket is halved after so many calls, all are after four calls for each name that fits.
    static constexpr unsigned calls_between_halvings = 32;

    FrequencyTable() = default;
    explicit FrequencyTable(std::span<Bucket> zeroed) : buckets_(zeroed) {}

    // Returns the name's calls, with this one.
    int count(std::uint64_t name) {
        Bucket &bucket = bucket_of(name);
        if (Word *word = find(name)) {
            const std::uint64_t old = load(*word);
            word->store(count_in(old) < count_mask ? old + 1 : old, std::memory_order_relaxed);
            return static_cast<int>(count_in(old) + 1);
        }
        // The search starts anywhere, so that in a long cycle of names some are still there when they come again.
        Word *least = nullptr;
        for (std::size_t way = 0; way < bucket.size(); ++way)
            if (Word &word = bucket[(way + (name >> tag_shift)) % bucket.size()];
                least == nullptr || count_in(load(word)) < count_in(load(*least)))
                least = &word;
        least->store(name >> tag_shift << tag_shift | 1U, std::memory_order_relaxed);
        return 1;
    }

    void forget(std::uint64_t name) {
        if (Word *word = find(name))
            word->store(0, std::memory_order_relaxed);
    }

    // A note is a number from 1, and lasts as long as the name's count.
    void set_note(std::uint64_t name, unsigned note) {
        if (Word *word = find(name))
            word->store((load(*word) & ~(note_mask << count_bits)) | std::uint64_t{note} << count_bits,
                        std::memory_order_relaxed);
    }
    [[nodiscard]] unsigned note_of(std::uint64_t name) const {
        const Word *word = find(name);
        return word != nullptr ? note_in(load(*word)) : 0;
    }

    // `test` gets each name's note, or zero.
    template <typename Test>
    void forget_if(const Test &test) {
        for (Bucket &bucket : buckets_)
            for (Word &word : bucket)
                if (load(word) != 0 && test(note_in(load(word))))
                    word.store(0, std::memory_order_relaxed);
    }

    // `turn` goes up by one each time. Returns whether that ended a round of all buckets.
    bool halve(std::uint64_t turn) {
        for (Word &word : buckets_[turn % buckets_.size()])
            if (const std::uint64_t old = load(word); old != 0)
                word.store(count_in(old) > 1 ? old - count_in(old) + count_in(old) / 2 : 0, std::memory_order_relaxed);
        return (turn + 1) % buckets_.size() == 0;
    }

private:
    static constexpr unsigned tag_shift = count_bits + note_bits;
    static constexpr std::uint64_t count_mask = (1U << count_bits) - 1;
    static constexpr std::uint64_t note_mask = (1U << note_bits) - 1;

    static std::uint64_t load(const Word &word) { return word.load(std::memory_order_relaxed); }
    static std::uint64_t count_in(std::uint64_t word) { return word & count_mask; }
    static unsigned note_in(std::uint64_t word) { return static_cast<unsigned>(word >> count_bits & note_mask); }

    [[nodiscard]] Bucket &bucket_of(std::uint64_t name) const {
        return buckets_[(name & ((1U << tag_shift) - 1)) * buckets_.size() >> tag_shift];
    }
    [[nodiscard]] Word *find(std::uint64_t name) const {
        for (Word &word : bucket_of(name))
            if (const std::uint64_t value = load(word); value != 0 && (value ^ name) >> tag_shift == 0)
                return &word;
        return nullptr;
    }

    std::span<Bucket> buckets_;
};

} // namespace plancache::rules
