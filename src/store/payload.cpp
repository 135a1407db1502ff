#include "store/payload.h"

namespace plancache::store {

const Payload *Payload::Builder::build() const {
    std::size_t size = sizeof(Payload);
    for (const std::string_view part : parts_)
        size += MAXALIGN(part.size() + 1);

    auto *bytes = static_cast<char *>(palloc0(size));
    auto *payload = reinterpret_cast<Payload *>(bytes);
    std::size_t offset = sizeof(Payload);
    for (std::size_t section = 0; section < section_count; ++section) {
        const std::string_view part = parts_[section];
        payload->extents_[section] = {static_cast<std::uint32_t>(offset), static_cast<std::uint32_t>(part.size())};
        std::copy(part.begin(), part.end(), bytes + offset);
        offset += MAXALIGN(part.size() + 1);
    }
    return payload;
}

const Payload *Payload::from_bytes(std::string_view bytes) {
    if (bytes.size() < sizeof(Payload))
        return nullptr;
    const auto *payload = reinterpret_cast<const Payload *>(bytes.data());
    std::size_t offset = sizeof(Payload);
    for (const Extent extent : payload->extents_) {
        const std::size_t end = offset + extent.length;
        if (extent.offset != offset || end >= bytes.size() || bytes[end] != '\0')
            return nullptr;
        offset = MAXALIGN(end + 1);
    }
    return payload;
}

} // namespace plancache::store
