// An entry's payload in shared memory. The arena's sizes are far apart, so it is cut in two where that wastes less.
#pragma once

#include "store/payload.h"

namespace plancache::store {

class StoredPayload {
public:
    // False if the arena has no room.
    bool store(const Payload &payload);
    void free() const;

    // The sections before Section::Recipe can be read in place, and the sizes of all.
    const Payload *operator->() const { return head_; }

    void copy_to(void *target, Section last) const;
    [[nodiscard]] std::size_t allocated_bytes() const;

private:
    Payload *head_;
    char *tail_; // null if there is only one piece
};

} // namespace plancache::store
