#include "pg/memory_image.h"

#include "pg/memory.h"

extern "C" {
#include "utils/memdebug.h"
}

namespace plancache::pg {
namespace {

// The allocator does not say how much of a block it has handed out, so the block is filled with this beforehand.
constexpr char untouched = static_cast<char>(0xA5);

// The last bytes that were written may happen to look untouched.
constexpr std::size_t margin = 64;

char *start_of(MemoryContext context) {
    return reinterpret_cast<char *>(context);
}

} // namespace

bool MemoryImage::is_possible() {
#ifdef USE_VALGRIND
    return RUNNING_ON_VALGRIND == 0;
#else
    return true;
#endif
}

MemoryContext MemoryImage::make_context(MemoryContext parent, const char *name, std::size_t size) {
    MemoryContext context =
        AllocSetContextCreateInternal(parent, name, size, ALLOCSET_DEFAULT_INITSIZE, ALLOCSET_DEFAULT_MAXSIZE);
    char *first_chunk = static_cast<char *>(MemoryContextAlloc(context, 1));
    std::fill(first_chunk + GetMemoryChunkSpace(first_chunk), start_of(context) + size, untouched);
    return context;
}

std::optional<MemoryImage> MemoryImage::take(MemoryContext context, std::size_t size, std::span<const Bytes> unused) {
    if (MemoryContextMemAllocated(context, false) != size)
        return std::nullopt;
    char *start = start_of(context);
    std::size_t used = size;
    while (start[used - 1] == untouched)
        --used;
    char *end = start + std::min(used + margin, size);

    const std::span<Piece> pieces = make_array<Piece>(unused.size() + 1);
    char *next = start + sizeof(MemoryContextData);
    std::size_t total = 0;
    for (std::size_t index = 0; index < pieces.size(); ++index) {
        const Bytes gap = index < unused.size() ? unused[index] : Bytes(end, end);
        pieces[index] = {next, {next, std::max(next, gap.data())}};
        total += pieces[index].bytes.size();
        next = gap.data() + gap.size();
    }
    char *copy = make_array<char>(total).data();
    for (Piece &piece : pieces) {
        piece.bytes = {static_cast<char *>(std::memcpy(copy, piece.place, piece.bytes.size())), piece.bytes.size()};
        copy += piece.bytes.size();
    }
    MemoryImage image;
    image.context_ = context;
    image.pieces_ = pieces;
    return image;
}

void MemoryImage::restore() const {
    for (const auto &[place, bytes] : pieces_)
        std::memcpy(place, bytes.data(), bytes.size());
    context_->isReset = false;
}

void MemoryImage::update(Bytes changed) const {
    const Piece &piece = *std::prev(std::ranges::upper_bound(pieces_, changed.data(), {}, &Piece::place));
    std::ranges::copy(changed, piece.bytes.begin() + (changed.data() - piece.place));
}

} // namespace plancache::pg
