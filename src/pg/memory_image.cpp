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

std::optional<MemoryImage> MemoryImage::take(MemoryContext context, std::size_t size) {
    if (MemoryContextMemAllocated(context, false) != size)
        return std::nullopt;
    const char *start = start_of(context);
    std::size_t used = size;
    while (start[used - 1] == untouched)
        --used;
    MemoryImage image;
    image.context_ = context;
    image.bytes_ = copy_array(std::span(start, std::min(used + margin, size)).subspan(sizeof(MemoryContextData)));
    return image;
}

void MemoryImage::restore() const {
    std::memcpy(start_of(context_) + sizeof(MemoryContextData), bytes_.data(), bytes_.size());
    context_->isReset = false;
}

} // namespace plancache::pg
