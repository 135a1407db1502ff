// Putting a memory context back to what it held at an earlier time, with everything at the same address.
//
// An AllocSet is one allocation with its first block, and keeps that block when it is reset. If all chunks lie in it,
// its bytes after the common header are the whole state of the allocator and of the chunks.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

class MemoryImage {
public:
    using Bytes = std::span<char>;

    // Valgrind tracks each chunk, and would not know those that come back.
    static bool is_possible();

    // A context whose first block has `size` bytes. `name` must be a string constant.
    static MemoryContext make_context(MemoryContext parent, const char *name, std::size_t size);

    // Copies the contents of such a context into the current one. Nothing if they have outgrown its first block.
    // `unused` are parts of chunks that nobody reads, in the order of their addresses.
    static std::optional<MemoryImage> take(MemoryContext context, std::size_t size, std::span<const Bytes> unused);

    // The context has been reset since. Children and reset callbacks are no part of an image.
    void restore() const;

    // Takes over what some bytes of the context have become.
    void update(Bytes changed) const;

private:
    struct Piece {
        char *place;
        std::span<char> bytes;
    };

    MemoryContext context_ = nullptr;
    std::span<const Piece> pieces_;
};

} // namespace plancache::pg
