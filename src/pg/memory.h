// C++ objects in memory contexts. An ERROR runs no destructor, so nothing here may have one.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

template <typename T, typename... Arguments>
T *make(Arguments &&...arguments) {
    static_assert(std::is_trivially_destructible_v<T>);
    return new (palloc(sizeof(T))) T{std::forward<Arguments>(arguments)...};
}

// Zeroed.
template <typename T>
std::span<T> make_array(std::size_t count) {
    static_assert(std::is_trivially_destructible_v<T>);
    return {static_cast<T *>(palloc0(count * sizeof(T))), count};
}

template <typename T>
std::span<std::remove_const_t<T>> copy_array(std::span<T> items) {
    auto copy = make_array<std::remove_const_t<T>>(items.size());
    std::copy(items.begin(), items.end(), copy.begin());
    return copy;
}

// A growing array, in the memory context that is current when its first item is added.
template <typename T>
class Vector {
    static_assert(std::is_trivially_copyable_v<T>);

public:
    [[gnu::cold, gnu::noinline]] void reserve(std::size_t count) {
        if (count <= capacity_)
            return;
        const auto capacity = std::max<std::size_t>({count, std::size_t{2} * capacity_, first_capacity});
        const std::size_t bytes = capacity * item_size;
        items_ = static_cast<T *>(items_ == nullptr ? palloc(bytes) : repalloc(items_, bytes));
        capacity_ = static_cast<std::uint32_t>(capacity);
    }
    T &add(const T &item) {
        if (capacity_ == 0) {
            items_ = static_cast<T *>(palloc(first_capacity * item_size));
            capacity_ = first_capacity;
        } else if (size_ == capacity_) {
            reserve(size_ + 1);
        }
        return items_[size_++] = item;
    }
    void add_unique(const T &item) {
        if (!contains(item))
            add(item);
    }
    // The last item takes the place of the one removed.
    void remove_at(std::size_t index) { items_[index] = items_[--size_]; }
    void truncate(std::size_t size) { size_ = static_cast<std::uint32_t>(size); }

    [[nodiscard]] bool contains(const T &item) const { return std::find(begin(), end(), item) != end(); }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool empty() const { return size_ == 0; }
    [[nodiscard]] T *begin() const { return items_; }
    [[nodiscard]] T *end() const { return items_ + size_; }
    [[nodiscard]] std::span<T> span() const { return {items_, size_}; }
    T &operator[](std::size_t index) const { return items_[index]; }

private:
    static constexpr std::size_t item_size = sizeof(T); // NOLINT(bugprone-sizeof-expression): T may be a pointer
    static constexpr std::uint32_t first_capacity = 8;

    T *items_ = nullptr;
    std::uint32_t size_ = 0;
    std::uint32_t capacity_ = 0;
};

// A hash table of entries that start with their key.
template <typename Key, typename Entry>
HTAB *make_hash_table(MemoryContext context, const char *name, long size) {
    static_assert(std::has_unique_object_representations_v<Key> && std::is_trivially_destructible_v<Entry>);
    HASHCTL control{};
    control.keysize = sizeof(Key);
    control.entrysize = sizeof(Entry);
    control.hcxt = context;
    return hash_create(name, size, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

// Calls `work` with `context` current. After an ERROR, whoever catches it sets the context.
template <typename Work>
auto in_context(MemoryContext context, Work &&work) {
    MemoryContext previous = MemoryContextSwitchTo(context);
    if constexpr (std::is_void_v<decltype(work())>) {
        work();
        MemoryContextSwitchTo(previous);
    } else {
        auto result = work();
        MemoryContextSwitchTo(previous);
        return result;
    }
}

// `name` must be a string constant.
inline MemoryContext make_context(MemoryContext parent, const char *name, Size largest_block = 8192) {
    return AllocSetContextCreateInternal(parent, name, 0, ALLOCSET_SMALL_INITSIZE, largest_block);
}

} // namespace plancache::pg
