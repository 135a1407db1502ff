// The part of an entry whose size varies: sections of bytes, one after another. It holds no pointer.
#pragma once

#include "pg/server.h"

namespace plancache::store {

enum class Section : std::uint8_t {
    Text,         // the statement as the views show it
    Options,      // JSON: the settings that are not at their built-in defaults
    Objects,      // Oid[]: the routine and the relations whose dropping removes the entry
    Watches,      // validity::Watch[]
    Dependencies, // validity::Dependency[]
    Words,        // uint64[]: see variants::Position
    Ranges,       // rules::Range[]
    Portable,     // Oid[]: the temporary tables that the routine created, and their indexes
    Values,       // node text: see statement/sniffed_values.h
    Needs,        // validity::Fact[], only where a plan is kept for forcing
    Recipe,       // image (see pg/node_image.h) of a variants::Recipe
    Query,        // image of the statement's pattern
    Plan,         // image
};
constexpr std::size_t section_count = static_cast<std::size_t>(Section::Plan) + 1;

class Payload {
public:
    class Builder {
    public:
        Builder() = default;
        explicit Builder(const Payload &model) {
            for (std::size_t section = 0; section < section_count; ++section)
                parts_[section] = model.text(static_cast<Section>(section));
        }

        void set(Section section, std::string_view bytes) { parts_[static_cast<std::size_t>(section)] = bytes; }
        template <typename T>
        void set(Section section, std::span<T> items) {
            set(section, {reinterpret_cast<const char *>(items.data()), items.size_bytes()});
        }
        [[nodiscard]] const Payload *build() const;

    private:
        std::array<std::string_view, section_count> parts_;
    };

    // Null unless `bytes`, which are aligned, are laid out as a payload.
    static const Payload *from_bytes(std::string_view bytes);

    // A NUL follows it.
    [[nodiscard]] std::string_view text(Section section) const {
        const Extent extent = extents_[static_cast<std::size_t>(section)];
        return {reinterpret_cast<const char *>(this) + extent.offset, extent.length};
    }
    template <typename T>
    [[nodiscard]] std::span<const T> items(Section section) const {
        return {reinterpret_cast<const T *>(text(section).data()), text(section).size() / sizeof(T)};
    }

    // Of the payload's beginning, up to and including `last`.
    [[nodiscard]] std::size_t size(Section last = Section::Plan) const {
        const Extent extent = extents_[static_cast<std::size_t>(last)];
        return std::size_t{extent.offset} + extent.length + 1;
    }

private:
    struct Extent {
        std::uint32_t offset;
        std::uint32_t length;
    };

    std::array<Extent, section_count> extents_;
};

} // namespace plancache::store
