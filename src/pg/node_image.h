// A node tree as plain bytes, from which a backend makes its own copy in a small part of the time that parsing takes.
//
// An image has the nodes as they lie in memory, so it is valid only for the very build of the server that made it.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

// Empty for a null tree.
std::string_view image_of(const void *tree);

// The tree, in one allocation that starts with its root. Its fields may be changed, but no part of it may be freed,
// enlarged or asked for its memory context. So copy a list before adding to it.
Node *node_from_image(std::string_view image);

template <typename T>
T *from_image(std::string_view image) {
    return reinterpret_cast<T *>(node_from_image(image));
}

} // namespace plancache::pg
