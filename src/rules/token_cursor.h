// A reader of tokens that steps over white space and comments, for the small grammars in this directory.
#pragma once

#include "rules/characters.h"
#include "rules/tokens.h"

namespace plancache::rules {

class TokenCursor {
public:
    TokenCursor(std::string_view text, bool backslashes, std::size_t start = 0)
        : text_(text), backslashes_(backslashes), offset_(start) {
        advance();
    }

    [[nodiscard]] bool at_end() const { return token_.length == 0; }
    [[nodiscard]] bool is(TokenKind kind) const { return token_.kind == kind; }
    [[nodiscard]] bool is(char symbol) const { return is(TokenKind::Symbol) && text_[offset_] == symbol; }
    [[nodiscard]] bool is(std::string_view keyword) const {
        return is(TokenKind::Word) && token_.length == keyword.size() && starts_with_keyword(token(), keyword);
    }

    [[nodiscard]] std::string_view token() const { return {text_.data() + offset_, token_.length}; }
    [[nodiscard]] std::size_t offset() const { return offset_; }
    // Where the previous token ended.
    [[nodiscard]] std::size_t consumed() const { return consumed_; }

    void advance() {
        consumed_ = offset_ + token_.length;
        for (offset_ = consumed_; offset_ < text_.size(); offset_ += token_.length) {
            token_ = first_token({text_.data() + offset_, text_.size() - offset_}, backslashes_);
            if (!is_blank(token_.kind))
                return;
        }
        token_ = none;
    }

    // Steps over the token if it is the given kind, symbol or keyword.
    template <typename Wanted>
    bool accept(Wanted wanted) {
        if (!is(wanted))
            return false;
        advance();
        return true;
    }

    // Steps over everything up to and including the given symbol or keyword, if there is one.
    template <typename Wanted>
    bool skip_past(Wanted wanted) {
        while (!at_end() && !is(wanted))
            advance();
        return accept(wanted);
    }

private:
    static constexpr Token none{TokenKind::Space, 0};

    std::string_view text_;
    bool backslashes_;
    std::size_t offset_;
    std::size_t consumed_ = 0;
    Token token_ = none;
};

} // namespace plancache::rules
