// Text in shared memory, which a backend in a database with another encoding may read.
#pragma once

#include "pg/server.h"

namespace plancache::store {

// `text` as a C string that is valid in this database. What cannot be converted becomes a question mark.
char *readable_text(std::string_view text, int encoding);

// The first bytes of a text, cut between characters.
template <std::size_t Capacity>
class FixedText {
public:
    void assign(std::string_view text, int encoding = GetDatabaseEncoding()) {
        encoding_ = static_cast<std::uint8_t>(encoding);
        length_ = static_cast<std::uint16_t>(
            text.size() <= Capacity
                ? text.size()
                : pg_encoding_mbcliplen(encoding, text.data(), static_cast<int>(text.size()), Capacity));
        std::copy_n(text.data(), length_, bytes_.data());
    }

    // The same, but a long text loses its middle. That of an ORM's statement is the list of its columns.
    void assign_ends(std::string_view text, int encoding = GetDatabaseEncoding()) {
        if (text.size() <= Capacity)
            return assign(text, encoding);
        constexpr std::string_view gap = " ... ";
        const auto boundary = [&](std::size_t most) {
            return pg_encoding_mbcliplen(encoding, text.data(), static_cast<int>(text.size()), static_cast<int>(most));
        };
        assign(text.substr(0, boundary(Capacity / 5)), encoding);
        const std::size_t room = Capacity - length_ - gap.size() - MAX_MULTIBYTE_CHAR_LEN;
        const std::string_view end = text.substr(boundary(text.size() - room));
        char *next = std::copy(gap.begin(), gap.end(), &bytes_[length_]);
        length_ += gap.size() + end.copy(next, room + MAX_MULTIBYTE_CHAR_LEN);
    }

    [[nodiscard]] bool empty() const { return length_ == 0; }
    [[nodiscard]] bool may_be_cut() const { return length_ + std::size_t{MAX_MULTIBYTE_CHAR_LEN} > Capacity; }
    [[nodiscard]] std::string_view view() const { return {bytes_.data(), length_}; }
    [[nodiscard]] char *readable() const { return readable_text(view(), encoding_); }

private:
    std::uint16_t length_;
    std::uint8_t encoding_;
    std::array<char, Capacity> bytes_;
};

} // namespace plancache::store
