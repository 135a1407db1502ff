#include "store/stored_payload.h"

#include "store/shared_memory.h"

namespace plancache::store {
namespace {

std::size_t head_bytes(const Payload &payload) {
    const std::size_t whole = payload.size();
    const std::size_t head = largest_exact_size(whole);
    const bool saves =
        head >= payload.size(Section::Needs) && head + allocated_size(whole - head) < allocated_size(whole);
    return saves ? head : whole;
}

void *copy_into_arena(const char *bytes, std::size_t size) {
    void *copy = allocate(size);
    if (copy != nullptr) {
        std::memcpy(copy, bytes, size);
        // Valgrind would go on taking the padding for undefined after another process has reused the memory.
        VALGRIND_MAKE_MEM_DEFINED(copy, size);
    }
    return copy;
}

} // namespace

bool StoredPayload::store(const Payload &payload) {
    const auto *bytes = reinterpret_cast<const char *>(&payload);
    const std::size_t head = head_bytes(payload);
    tail_ = nullptr;
    head_ = static_cast<Payload *>(copy_into_arena(bytes, head));
    if (head_ == nullptr || head == payload.size())
        return head_ != nullptr;
    tail_ = static_cast<char *>(copy_into_arena(bytes + head, payload.size() - head));
    if (tail_ == nullptr)
        release(head_, head);
    return tail_ != nullptr;
}

void StoredPayload::free() const {
    const std::size_t head = head_bytes(*head_);
    if (tail_ != nullptr)
        release(tail_, head_->size() - head);
    release(head_, head);
}

void StoredPayload::copy_to(void *target, Section last) const {
    const std::size_t wanted = head_->size(last);
    const std::size_t head = std::min(head_bytes(*head_), wanted);
    std::memcpy(target, head_, head);
    std::copy_n(tail_, wanted - head, static_cast<char *>(target) + head);
}

std::size_t StoredPayload::allocated_bytes() const {
    const std::size_t head = head_bytes(*head_);
    return allocated_size(head) + (tail_ != nullptr ? allocated_size(head_->size() - head) : 0);
}

} // namespace plancache::store
