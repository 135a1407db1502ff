// comment = "/*" OPTION "(" list ")" "*/"
// list    = hint {"," hint}
// hint    = RECOMPILE | KEEP PLAN | KEEPFIXED PLAN | MAXDOP integer
//         | OPTIMIZE FOR UNKNOWN | OPTIMIZE FOR "(" item {"," item} ")"
// item    = $n UNKNOWN | $n "=" (number | string | TRUE | FALSE | NULL)
#include "rules/hints.h"

#include "rules/token_cursor.h"

#include <charconv>

namespace plancache::rules {
namespace {

constexpr int max_maxdop = 1024;     // the server's limit on parallel workers
constexpr int max_parameter = 65535; // the protocol's limit

std::optional<int> integer_between(std::string_view digits, int low, int high) {
    int value = 0;
    const char *end = digits.data() + digits.size();
    const auto [stop, error] = std::from_chars(digits.data(), end, value);
    if (error != std::errc() || stop != end || value < low || value > high)
        return std::nullopt;
    return value;
}

// What is between the quotes of a String token, if it has no prefix and is one terminated piece.
std::optional<std::string_view> plain_string(std::string_view token) {
    if (token.size() < 2 || token.front() != '\'' || token.back() != '\'')
        return std::nullopt;
    const std::string_view inside = token.substr(1, token.size() - 2);
    for (std::size_t at = inside.find('\''); at != std::string_view::npos; at = inside.find('\'', at + 2)) {
        if (!inside.substr(at).starts_with("''"))
            return std::nullopt;
    }
    return inside;
}

// Parses `text` from `start` to its end. It works on a copy of the hints, so a mistake leaves the caller's alone.
// A backslash in a hint's string is an ordinary character, whatever the server's settings.
class Parser {
public:
    Parser(std::string_view text, std::size_t start, const Hints &hints) : cursor_(text, false, start), hints_(hints) {}

    // Whether the text is meant as hints. Prose that happens to start with "option" deserves no warning.
    [[nodiscard]] bool looks_like_hints() const {
        TokenCursor ahead = cursor_;
        return ahead.accept("option") && (ahead.is('(') || ahead.is("recompile") || ahead.is("keep") ||
                                          ahead.is("keepfixed") || ahead.is("optimize") || ahead.is("maxdop"));
    }

    std::optional<HintError> parse_into(Hints &hints) {
        if (!(cursor_.accept("option") ? option_clause() : bare_list()))
            return HintError{cursor_.offset(), message_};
        hints = hints_;
        return std::nullopt;
    }

private:
    // The rules return false with the cursor at the mistake.
    bool fail(const char *message) {
        message_ = message;
        return false;
    }

    template <typename Wanted>
    bool expect(Wanted wanted, const char *message) {
        return cursor_.accept(wanted) || fail(message);
    }

    bool option_clause() {
        return expect('(', R"(expected "(" after OPTION)") && list() &&
               expect(')', R"-(expected "," or ")" after a hint)-") &&
               (cursor_.at_end() || fail("unexpected text after the hints"));
    }

    bool bare_list() { return list() && (cursor_.at_end() || fail(R"(expected "," after a hint)")); }

    bool list() {
        do {
            if (!hint())
                return false;
        } while (cursor_.accept(','));
        return true;
    }

    bool hint() {
        if (cursor_.accept("recompile")) {
            hints_.recompile = true;
            return true;
        }
        if (cursor_.accept("keep")) {
            hints_.keep_plan = true;
            return expect("plan", "expected PLAN after KEEP");
        }
        if (cursor_.accept("keepfixed")) {
            hints_.keepfixed_plan = true;
            return expect("plan", "expected PLAN after KEEPFIXED");
        }
        if (cursor_.accept("no")) {
            hints_.no_correction = true;
            return expect("correction", "expected CORRECTION after NO");
        }
        if (cursor_.accept("maxdop"))
            return maxdop();
        if (cursor_.accept("optimize"))
            return expect("for", "expected FOR after OPTIMIZE") && optimize_for();
        return fail("expected RECOMPILE, KEEP PLAN, KEEPFIXED PLAN, OPTIMIZE FOR, MAXDOP or NO CORRECTION");
    }

    bool maxdop() {
        if (!cursor_.is(TokenKind::Number) && !cursor_.is('-'))
            return fail("expected a number after MAXDOP");
        hints_.maxdop = integer_between(cursor_.token(), 0, max_maxdop);
        if (!hints_.maxdop)
            return fail("MAXDOP must be an integer from 0 to 1024");
        cursor_.advance();
        return true;
    }

    bool optimize_for() {
        if (cursor_.accept("unknown")) {
            hints_.optimize_for_unknown = true;
            return true;
        }
        if (!expect('(', R"(expected "(" or UNKNOWN after OPTIMIZE FOR)"))
            return false;
        do {
            if (!item())
                return false;
        } while (cursor_.accept(','));
        return expect(')', R"-(expected "," or ")" after a value)-");
    }

    bool item() {
        if (!cursor_.is(TokenKind::Parameter))
            return fail("expected a parameter such as $1");
        const std::optional<int> parameter = integer_between(cursor_.token().substr(1), 1, max_parameter);
        if (!parameter)
            return fail("parameter number must be from 1 to 65535");

        int slot = 0;
        while (slot < hints_.value_count && hints_.values[slot].parameter != *parameter)
            ++slot;
        static_assert(Hints::max_values == 32, "the message states the limit");
        if (slot == Hints::max_values)
            return fail("OPTIMIZE FOR can name at most 32 parameters");
        hints_.value_count = std::max(hints_.value_count, slot + 1);
        cursor_.advance();

        HintedValue &hinted = hints_.values[slot];
        hinted = {*parameter, HintedValue::Kind::Unknown, {}};
        return cursor_.accept("unknown") ||
               (expect('=', R"(expected "=" or UNKNOWN after a parameter)") && value(hinted));
    }

    bool value(HintedValue &hinted) {
        const std::string_view first = cursor_.token();
        if (cursor_.is("null")) {
            hinted.kind = HintedValue::Kind::Null;
        } else if (cursor_.is(TokenKind::Number) || cursor_.is("true") || cursor_.is("false")) {
            hinted.kind = HintedValue::Kind::Bare;
            hinted.text = first;
        } else if (cursor_.accept('-') || cursor_.accept('+')) {
            // The text goes to a type's input function, which allows nothing between the sign and the digits.
            if (!cursor_.is(TokenKind::Number) || cursor_.offset() != cursor_.consumed())
                return fail("expected a number directly after the sign");
            hinted.kind = HintedValue::Kind::Bare;
            hinted.text = {first.data(), first.size() + cursor_.token().size()};
        } else if (const auto inside = plain_string(first)) {
            hinted.kind = HintedValue::Kind::Quoted;
            hinted.text = *inside;
        } else {
            return fail("expected a number, a string in single quotes, TRUE, FALSE or NULL");
        }
        cursor_.advance();
        return true;
    }

    TokenCursor cursor_;
    Hints hints_;
    const char *message_ = nullptr;
};

// A parser for the inside of the block comment at `start`, with offsets that count from the start of `text`.
Parser comment_parser(std::string_view text, std::size_t start, std::size_t length, const Hints &hints) {
    const bool closed = length >= 4 && text.substr(start, length).ends_with("*/");
    return {text.substr(0, start + length - (closed ? 2 : 0)), start + 2, hints};
}

// Whether the "/*" at `at` is followed by OPTION.
[[gnu::noinline]] bool opens_option(std::string_view text, std::size_t at) {
    return starts_with_keyword(text.substr(skip_while(text, at + 2, is_space)), "option");
}

[[gnu::cold, gnu::noinline]] std::optional<HintError> parse_comments(std::string_view statement, bool backslashes,
                                                                     Hints &hints) {
    std::optional<HintError> first_error;
    for (std::size_t at = 0; at < statement.size();) {
        const Token token = first_token(statement.substr(at), backslashes);
        if (token.kind == TokenKind::BlockComment && opens_option(statement, at)) {
            if (Parser parser = comment_parser(statement, at, token.length, hints); parser.looks_like_hints()) {
                const std::optional<HintError> error = parser.parse_into(hints);
                if (!first_error)
                    first_error = error;
            }
        }
        at += token.length;
    }
    return first_error;
}

} // namespace

// The search is a memchr.
bool may_have_hints(std::string_view statement) {
    for (std::size_t at = statement.find("/*"); at != std::string_view::npos; at = statement.find("/*", at + 2))
        if (opens_option(statement, at))
            return true;
    return false;
}

bool is_hint(std::string_view comment) {
    return comment.starts_with("/*+") || (comment.starts_with("/*") && opens_option(comment, 0) &&
                                          comment_parser(comment, 0, comment.size(), {}).looks_like_hints());
}

std::optional<HintError> find_hints(std::string_view statement, bool backslashes, Hints &hints) {
    return may_have_hints(statement) ? parse_comments(statement, backslashes, hints) : std::nullopt;
}

std::optional<HintError> parse_hints(std::string_view text, Hints &hints) {
    while (!text.empty() && (is_space(text.back()) || text.back() == ';'))
        text.remove_suffix(1);
    if (const std::size_t start = skip_while(text, 0, is_space); start < text.size()) {
        const Token token = first_token(text.substr(start), false);
        if (token.kind == TokenKind::BlockComment && skip_while(text, start + token.length, is_space) == text.size())
            return comment_parser(text, start, token.length, hints).parse_into(hints);
    }
    return Parser(text, 0, hints).parse_into(hints);
}

} // namespace plancache::rules
