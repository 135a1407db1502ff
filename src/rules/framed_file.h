// The form of the Query Store's file and of the saved plans: a signature, and then pieces of bytes, each in a frame
// with its length and checksum. Frames start at multiples of 8 bytes. Numbers are in the machine's byte order.
#pragma once

#include "rules/hash.h"

#include <array>
#include <optional>

namespace plancache::rules {

struct Signature {
    std::array<char, 12> name;
    std::uint32_t format;

    bool operator==(const Signature &) const = default;
};

struct Frame {
    std::uint64_t length;
    std::uint64_t checksum;

    static Frame around(std::string_view piece) { return {piece.size(), hash_of(piece)}; }
    [[nodiscard]] std::size_t padding() const { return (8 - length % 8) % 8; }
};

template <typename T>
std::string_view bytes_of(const T &item) {
    static_assert(std::is_trivially_copyable_v<T>);
    return {reinterpret_cast<const char *>(&item), sizeof item};
}

// Accepts any bytes. After its first failure every call fails.
class FrameReader {
public:
    FrameReader(std::string_view file, const Signature &signature)
        : is_intact_(file.starts_with(bytes_of(signature))), rest_(is_intact_ ? file.substr(sizeof signature) : "") {}

    std::optional<std::string_view> next() {
        Frame frame{};
        is_intact_ = is_intact_ && rest_.size() >= sizeof frame;
        if (!is_intact_)
            return std::nullopt;
        std::memcpy(&frame, rest_.data(), sizeof frame);
        rest_.remove_prefix(sizeof frame);
        is_intact_ = frame.length <= rest_.size() && frame.padding() <= rest_.size() - frame.length &&
                     hash_of(rest_.substr(0, frame.length)) == frame.checksum;
        if (!is_intact_)
            return std::nullopt;
        const std::string_view piece = rest_.substr(0, frame.length);
        rest_.remove_prefix(frame.length + frame.padding());
        return piece;
    }

    // For a piece that is one struct.
    template <typename T>
    std::optional<T> next_as() {
        const std::optional<std::string_view> piece = next();
        is_intact_ = piece && piece->size() == sizeof(T);
        if (!is_intact_)
            return std::nullopt;
        T item;
        std::memcpy(&item, piece->data(), sizeof item);
        return item;
    }

    [[nodiscard]] bool is_at_end() const { return is_intact_ && rest_.empty(); }

private:
    bool is_intact_;
    std::string_view rest_;
};

} // namespace plancache::rules
