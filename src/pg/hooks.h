// Installing a hook that wraps a standard function.
#pragma once

#include <utility>

namespace plancache::pg {

// Returns what `ours` has to call in its turn.
template <typename Hook>
Hook chain(Hook &hook, Hook ours, Hook standard) {
    const Hook previous = std::exchange(hook, ours);
    return previous != nullptr ? previous : standard;
}

} // namespace plancache::pg
