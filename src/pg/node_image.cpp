// Nothing here knows the fields of a node. The server's copyObject() copies the tree into two buffers, and the words in
// which these differ are the pointers.
//
// An image is the number of words, the words with offsets in place of pointers, and one bit for each that is an offset.
#include "pg/node_image.h"

#include "pg/errors.h"
#include "pg/memory.h"

#include <bit>

namespace plancache::pg {
namespace {

using Word = std::uintptr_t;
constexpr std::size_t word_bits = 8 * sizeof(Word);

// A memory context that can only allocate, which is all that copyObject() does. It is in no tree of contexts.
struct Buffer {
    MemoryContextData header;
    MemoryContext overflow; // serves all requests if there are no `bytes`
    char *bytes;
    std::size_t used;
};

// PostgreSQL 17 added the flags.
template <typename... Flags>
void *allocate(MemoryContext context, Size size, Flags...) {
    auto *buffer = reinterpret_cast<Buffer *>(context);
    const std::size_t offset = std::exchange(buffer->used, buffer->used + MAXALIGN(size));
    return buffer->bytes != nullptr ? buffer->bytes + offset : MemoryContextAlloc(buffer->overflow, size);
}

// Returns the number of words that the copy takes. With no `words`, that is all that it is good for.
std::size_t copy_into(const void *tree, Word *words) {
    MemoryContextMethods methods{};
    methods.alloc = allocate;
    Buffer buffer{{}, CurrentMemoryContext, reinterpret_cast<char *>(words), 0};
    buffer.header.type = T_AllocSetContext;
    buffer.header.methods = &methods;
    buffer.header.name = "pg_plancache image";
    VALGRIND_CREATE_MEMPOOL(&buffer.header, 0, true);
    MemoryContextSwitchTo(&buffer.header);
    with_cleanup([&] { copyObjectImpl(tree); },
                 [&] {
                     MemoryContextSwitchTo(buffer.overflow);
                     VALGRIND_DESTROY_MEMPOOL(&buffer.header);
                 });
    // The padding within a constant may be undefined, but it is the same in each copy.
    VALGRIND_MAKE_MEM_DEFINED(words, words != nullptr ? buffer.used : 0);
    return buffer.used / sizeof(Word);
}

} // namespace

std::string_view image_of(const void *tree) {
    if (tree == nullptr)
        return {};
    const std::size_t count = copy_into(tree, nullptr);
    const auto image = make_array<Word>(1 + count + (count + word_bits - 1) / word_bits);
    const auto words = image.subspan(1, count);
    const auto is_offset = image.subspan(1 + count);
    const auto twin = make_array<Word>(count);
    image[0] = count;
    copy_into(tree, words.data());
    copy_into(tree, twin.data());
    for (std::size_t index = 0; index < count; ++index) {
        if (words[index] != twin[index]) {
            words[index] -= reinterpret_cast<Word>(words.data());
            Assert(words[index] == twin[index] - reinterpret_cast<Word>(twin.data()));
            is_offset[index / word_bits] |= Word{1} << index % word_bits;
        }
    }
    pfree(twin.data());
    return {reinterpret_cast<const char *>(image.data()), image.size_bytes()};
}

Node *node_from_image(std::string_view image) {
    if (image.empty())
        return nullptr;
    const std::span stored(reinterpret_cast<const Word *>(image.data()), image.size() / sizeof(Word));
    const std::size_t bytes = stored[0] * sizeof(Word);
    auto *words = static_cast<Word *>(std::memcpy(palloc(bytes), &stored[1], bytes));
    Word *group = words;
    for (Word is_offset : stored.subspan(1 + stored[0])) {
        for (; is_offset != 0; is_offset &= is_offset - 1)
            group[std::countr_zero(is_offset)] += reinterpret_cast<Word>(words);
        group += word_bits;
    }
    return reinterpret_cast<Node *>(words);
}

} // namespace plancache::pg
