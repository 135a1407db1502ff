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
