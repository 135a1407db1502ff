#include "store/shared_memory.h"

#include "pg/compat.h"
#include "pg/settings.h"

namespace plancache::store {
namespace {

struct Region {
    const char *name;
    std::size_t bytes;
    void (*attach)(void *, bool);
};

struct Control {
    int tranche;
    std::atomic<std::int64_t> arena_used;
};

constexpr std::size_t page_bytes = 4096;
constexpr std::size_t smallest_arena = std::size_t{640} * 1024;

std::array<Region, 32> regions;
std::size_t region_count;
std::size_t fixed_bytes = CACHELINEALIGN(sizeof(Control));

Control *control;
char *arena_base;
dsa_area *arena;

shmem_request_hook_type next_request;
shmem_startup_hook_type next_startup;

// DSA keeps 64 kB for each of its forty size classes that was ever used, which would exhaust a small arena.
constexpr std::array<std::size_t, 5> size_classes{1024, 2048, 3640, 5456, 8192};

std::size_t arena_bytes() {
    const std::size_t rest = memory_limit() - std::min(fixed_bytes, memory_limit());
    return std::max(rest, smallest_arena) / page_bytes * page_bytes;
}

void request_memory() {
    if (next_request != nullptr)
        next_request();
    RequestAddinShmemSpace(fixed_bytes + arena_bytes());
}

// The arena is one DSA segment that may not grow: further segments would come from /dev/shm, which is tiny in
// containers. Backends inherit the postmaster's handle.
void attach_memory() {
    if (next_startup != nullptr)
        next_startup();

    LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
    MemoryContext previous = MemoryContextSwitchTo(TopMemoryContext);
    bool found = false;
    control = static_cast<Control *>(ShmemInitStruct("pg_plancache", sizeof(Control), &found));
    arena_base = static_cast<char *>(ShmemInitStruct("pg_plancache arena", arena_bytes(), &found));
    if (found) {
        arena = dsa_attach_in_place(arena_base, nullptr);
    } else {
        new (control) Control{pg::new_tranche("pg_plancache"), 0};
        arena = dsa_create_in_place(arena_base, arena_bytes(), control->tranche, nullptr);
        dsa_pin(arena);
        dsa_set_size_limit(arena, arena_bytes());
    }
    dsa_pin_mapping(arena);
    pg::name_tranche(control->tranche, "pg_plancache");

    for (const Region &region : std::span(regions.data(), region_count)) {
        void *memory = ShmemInitStruct(region.name, region.bytes, &found);
        if (!found)
            std::memset(memory, 0, region.bytes);
        region.attach(memory, !found);
    }
    MemoryContextSwitchTo(previous);
    LWLockRelease(AddinShmemInitLock);
}

void count_used(std::size_t bytes, int sign) {
    control->arena_used.fetch_add(sign * static_cast<std::int64_t>(bytes), std::memory_order_relaxed);
}

void *allocate_uncounted(std::size_t bytes) {
    const dsa_pointer pointer = dsa_allocate_extended(arena, bytes, DSA_ALLOC_NO_OOM | DSA_ALLOC_HUGE);
    return DsaPointerIsValid(pointer) ? dsa_get_address(arena, pointer) : nullptr;
}

} // namespace

bool is_attached() {
    return control != nullptr;
}

std::size_t memory_limit() {
    return static_cast<std::size_t>(settings.max_memory_kb) * 1024;
}

std::size_t memory_used() {
    return fixed_bytes + control->arena_used.load(std::memory_order_relaxed);
}

double arena_pressure() {
    return static_cast<double>(control->arena_used.load(std::memory_order_relaxed)) /
           static_cast<double>(arena_bytes());
}

void reserve_region(const char *name, std::size_t bytes, void (*attach)(void *, bool)) {
    if (region_count == regions.size())
        elog(ERROR, "too many shared memory regions");
    regions[region_count++] = {name, bytes, attach};
    fixed_bytes += CACHELINEALIGN(bytes);
}

void install_shared_memory() {
    next_request = std::exchange(shmem_request_hook, request_memory);
    next_startup = std::exchange(shmem_startup_hook, attach_memory);
}

void initialize_lock(LWLock &lock) {
    LWLockInitialize(&lock, control->tranche);
}

std::size_t allocated_size(std::size_t bytes) {
    for (const std::size_t size_class : size_classes)
        if (bytes <= size_class)
            return size_class;
    return TYPEALIGN(page_bytes, bytes);
}

std::size_t largest_exact_size(std::size_t bytes) {
    const auto *above = std::ranges::upper_bound(size_classes, bytes);
    if (above == size_classes.end())
        return bytes / page_bytes * page_bytes;
    return above != size_classes.begin() ? above[-1] : 0;
}

void *allocate(std::size_t bytes) {
    void *memory = allocate_uncounted(allocated_size(bytes));
    if (memory != nullptr)
        count_used(allocated_size(bytes), +1);
    return memory;
}

void release(void *memory, std::size_t bytes) {
    // In the first segment, a dsa_pointer is an offset.
    dsa_free(arena, static_cast<dsa_pointer>(static_cast<char *>(memory) - arena_base));
    count_used(allocated_size(bytes), -1);
}

void *BlockPool::take(std::size_t block_bytes) {
    if (free_ == nullptr) {
        const std::size_t slab_bytes = std::max<std::size_t>(8192, allocated_size(block_bytes));
        auto *slab = static_cast<char *>(allocate_uncounted(slab_bytes));
        if (slab == nullptr)
            return nullptr;
        std::memset(slab, 0, slab_bytes);
        for (std::size_t offset = 0; offset + block_bytes <= slab_bytes; offset += MAXALIGN(block_bytes))
            *reinterpret_cast<void **>(slab + offset) = std::exchange(free_, slab + offset);
    }
    count_used(block_bytes, +1);
    void *block = free_;
    free_ = std::exchange(*static_cast<void **>(block), nullptr);
    return block;
}

void BlockPool::give_back(void *block, std::size_t block_bytes) {
    *static_cast<void **>(block) = std::exchange(free_, block);
    count_used(block_bytes, -1);
}

} // namespace plancache::store
