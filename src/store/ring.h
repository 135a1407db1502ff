// A log of fixed size in shared memory, in which a new record displaces the oldest.
#pragma once

#include "pg/memory.h"

namespace plancache::store {

// The spinlock is held for the copying of one record, so a reader never stalls a writer.
template <typename Record>
class Ring {
public:
    static std::size_t bytes_within(std::size_t budget) {
        return sizeof(Header) + budget / sizeof(Record) * sizeof(Record);
    }

    void attach(void *region, std::size_t bytes, bool is_new) {
        header_ = static_cast<Header *>(region);
        records_ = {reinterpret_cast<Record *>(header_ + 1), (bytes - sizeof(Header)) / sizeof(Record)};
        if (is_new)
            SpinLockInit(&header_->lock);
    }

    void add(const Record &record) {
        SpinLockAcquire(&header_->lock);
        records_[header_->end++ % records_.size()] = record;
        if (header_->end - header_->begin > records_.size())
            ++header_->begin;
        SpinLockRelease(&header_->lock);
    }

    pg::Vector<Record> read() {
        pg::Vector<Record> copies;
        for (std::uint64_t position = 0; copies.size() < records_.size(); ++position) {
            std::optional<Record> copy;
            SpinLockAcquire(&header_->lock);
            position = std::max(position, header_->begin);
            if (position < header_->end)
                copy = records_[position % records_.size()];
            SpinLockRelease(&header_->lock);
            if (!copy)
                break;
            copies.add(*copy);
        }
        return copies;
    }

    void clear() {
        SpinLockAcquire(&header_->lock);
        header_->begin = header_->end;
        SpinLockRelease(&header_->lock);
    }

private:
    struct Header {
        slock_t lock;
        std::uint64_t begin;
        std::uint64_t end;
    };

    Header *header_;
    std::span<Record> records_;
};

} // namespace plancache::store
