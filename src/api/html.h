// Writing an HTML page in which no statement's text can become markup.
#pragma once

#include "pg/server.h"

namespace plancache::api {

class Html {
public:
    Html() { initStringInfo(&page_); }

    // The arguments must be numbers, or strings of our own.
    template <typename... Arguments>
    Html &markup(const char *format, Arguments... arguments) {
        if constexpr (sizeof...(arguments) == 0)
            appendStringInfoString(&page_, format);
        else
            appendStringInfo(&page_, format, arguments...);
        return *this;
    }

    Html &text(std::string_view any) {
        for (const char byte : any) {
            if (std::string_view("<>&\"'").find(byte) != std::string_view::npos)
                appendStringInfo(&page_, "&#%d;", byte);
            else
                appendStringInfoChar(&page_, byte);
        }
        return *this;
    }

    // Three significant digits, in a unit that suits. A round figure has no zeros after the point.
    Html &duration(double microseconds, bool is_round = false) {
        const double size = std::abs(microseconds);
        const auto [value, unit] = size < 1e3   ? std::pair(microseconds, "&micro;s")
                                   : size < 1e6 ? std::pair(microseconds / 1e3, "ms")
                                   : size < 6e8 ? std::pair(microseconds / 1e6, "s")
                                                : std::pair(microseconds / 6e7, "min");
        if (is_round)
            return markup("%.3g&#160;%s", value, unit);
        return markup("%.*f&#160;%s", std::abs(value) < 10 ? 2 : std::abs(value) < 100 ? 1 : 0, value, unit);
    }

    // Rounded, with commas between the thousands.
    Html &number(double value) {
        const std::string_view digits = psprintf("%.0f", value);
        for (std::size_t index = 0; index < digits.size(); ++index)
            markup(index > 0 && (digits.size() - index) % 3 == 0 ? ",%c" : "%c", digits[index]);
        return *this;
    }

    // In the session's time zone.
    Html &time(TimestampTz moment, const char *format = "%Y-%m-%d %H:%M") {
        const pg_time_t seconds = timestamptz_to_time_t(moment);
        std::array<char, 64> shown{};
        if (const pg_tm *local = pg_localtime(&seconds, session_timezone))
            pg_strftime(shown.data(), shown.size(), format, local);
        return text(shown.data());
    }

    [[nodiscard]] const char *page() const { return page_.data; }

private:
    StringInfoData page_;
};

} // namespace plancache::api
