// A 64-bit running hash for keys and stamps.
//
// Forced plans keep these values on disk, so changing the function changes the stored format.
#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>
#include <type_traits>

namespace plancache::rules {

class Hash {
public:
    template <typename T>
    requires std::is_integral_v<T> || std::is_enum_v<T>
    constexpr Hash &add(T word) {
        // The rotation brings the well-mixed high bits down before the next multiplication.
        const std::uint64_t mixed = (state_ ^ static_cast<std::uint64_t>(word)) * 0x9E3779B97F4A7C15ULL;
        state_ = ((mixed << 29U) | (mixed >> 35U)) + 0x2545F4914F6CDD1DULL;
        return *this;
    }

    // The length is part of the hash, so "ab" + "c" differs from "a" + "bc".
    Hash &add(std::string_view bytes) {
        add(bytes.size());
        std::uint64_t word = 0;
        for (; bytes.size() >= sizeof word; bytes.remove_prefix(sizeof word)) {
            std::memcpy(&word, bytes.data(), sizeof word);
            add(word);
        }
        word = 0;
        for (const char byte : bytes)
            word = (word << 8U) | static_cast<unsigned char>(byte);
        return add(word);
    }

    // Never zero, which callers use for "none".
    [[nodiscard]] constexpr std::uint64_t value() const {
        std::uint64_t result = (state_ ^ (state_ >> 32U)) * 0xD6E8FEB86659FD93ULL;
        result ^= result >> 32U;
        return result == 0 ? 1 : result;
    }

private:
    std::uint64_t state_ = 0x243F6A8885A308D3ULL;
};

template <typename... Parts>
std::uint64_t hash_of(Parts... parts) {
    Hash hash;
    (hash.add(parts), ...);
    return hash.value();
}

} // namespace plancache::rules
