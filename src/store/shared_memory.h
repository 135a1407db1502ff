// The extension's shared memory: fixed regions, and an arena that has the rest of plancache.max_memory.
//
// All of it lies in the server's main segment, which every process maps at one address, so shared structures
// hold plain pointers.
#pragma once

#include "pg/server.h"

namespace plancache::store {

// Whether the library was preloaded, so that shared memory exists.
bool is_attached();

// plancache.max_memory.
std::size_t memory_limit();

// Fixed regions, and what is allocated in the arena.
std::size_t memory_used();

// The share of the arena that is allocated, from 0 to 1.
double arena_pressure();

// Asks for a zeroed region, during _PG_init(). `attach` gets its address at each start of the server, after a
// crash too, and sets it up if `is_new`. The arena is usable by then.
void reserve_region(const char *name, std::size_t bytes, void (*attach)(void *region, bool is_new));

// Call after the last reserve_region().
void install_shared_memory();

// For a lock in a region that is new.
void initialize_lock(LWLock &lock);

// Null when the arena is full. Raises no error. `bytes` is passed again to release().
void *allocate(std::size_t bytes);
void release(void *memory, std::size_t bytes);

// What allocate() takes for `bytes`.
std::size_t allocated_size(std::size_t bytes);

// The most that it can allocate without waste, up to `bytes`.
std::size_t largest_exact_size(std::size_t bytes);

// Blocks of one size whose memory is never put to another use, so that a process may read one that it has no lock
// on, and learn from a serial number inside whether it is still the same. The pool uses only a block's first word.
// A block is zero when it is first taken, and keeps its contents afterwards. The owner serializes access.
class BlockPool {
public:
    void *take(std::size_t block_bytes); // null when the arena is full
    void give_back(void *block, std::size_t block_bytes);

private:
    void *free_;
};

} // namespace plancache::store
