#include "rules/sql_text.h"
#include "rules/tokens.h"

#include <gtest/gtest.h>

#include <string>

namespace plancache::rules {
namespace {

// Expects `token` to be one token of that kind, both at the end of the text and before `rest`.
void expect_token(TokenKind kind, const std::string &token, const std::string &rest = " x", bool backslashes = false) {
    for (const std::string &text : {token, token + rest}) {
        const Token found = first_token(text, backslashes);
        EXPECT_EQ(found.kind, kind) << text;
        EXPECT_EQ(text.substr(0, found.length), token);
    }
}

TEST(Token, SpaceAndComments) {
    expect_token(TokenKind::Space, " \t\r\n\f\v", "x");
    expect_token(TokenKind::LineComment, "-- it's /* open", "\nx");
    expect_token(TokenKind::LineComment, "--", "\rx");
    expect_token(TokenKind::BlockComment, "/**/", "*/");
    expect_token(TokenKind::BlockComment, "/*/ ' -- **/");
    expect_token(TokenKind::BlockComment, "/* a /* b */ c */", " */");
    expect_token(TokenKind::BlockComment, "/* /*/ */*/");
}

TEST(Token, Names) {
    expect_token(TokenKind::Word, "_a1$b$");
    expect_token(TokenKind::Word, "größe");
    expect_token(TokenKind::Word, "date", "'2000-01-01'");
    expect_token(TokenKind::Word, "u", "&1");
    expect_token(TokenKind::Word, "e", " 'a'");
    expect_token(TokenKind::QuotedName, R"("a "" ' \")");
    expect_token(TokenKind::QuotedName, R"(U&"\0061")");
}

TEST(Token, Strings) {
    expect_token(TokenKind::String, "''");
    expect_token(TokenKind::String, "'it''s /* -- \"'");
    expect_token(TokenKind::String, "N'it''s'");
    expect_token(TokenKind::String, "u&'it''s'");
    expect_token(TokenKind::String, "B'01'", "'10'");
    expect_token(TokenKind::String, "x'1F'", "'2E'");
}

TEST(Token, BackslashesDependOnPrefixAndSetting) {
    expect_token(TokenKind::String, R"('a\')", " '");
    expect_token(TokenKind::String, R"(n'a\')", " '");
    expect_token(TokenKind::String, R"(E'a\' \\')", " '");
    expect_token(TokenKind::String, R"('a\' ')", " '", true);
    expect_token(TokenKind::String, R"(n'a\' ')", " '", true);
    expect_token(TokenKind::String, R"(U&'a\')", " '", true);
    expect_token(TokenKind::String, R"(x'a\')", " '", true);
}

TEST(Token, StringContinuesAfterNewline) {
    expect_token(TokenKind::String, "'a'\n'b' \r\n 'c'");
    expect_token(TokenKind::String, "'a' -- it's\n -- more\n 'b'");
    expect_token(TokenKind::String, "E'a'\n'\\' b'");
    expect_token(TokenKind::String, "B'0'\n'1'");
    expect_token(TokenKind::String, "'a'", " 'b'");
    expect_token(TokenKind::String, "'a'", "\n/* c */ 'b'");
    expect_token(TokenKind::String, "'a'", "\n-- 'b'");
}

TEST(Token, Dollars) {
    expect_token(TokenKind::String, "$$$$");
    expect_token(TokenKind::String, "$$ ' /* $a$ $$");
    expect_token(TokenKind::String, "$é_1$ $$ $É_1$ $x$é_1$");
    expect_token(TokenKind::Parameter, "$12", "$");
    expect_token(TokenKind::Symbol, "$", "a b$");
}

TEST(Token, Numbers) {
    for (const char *number : {"0", "42", "1.", ".5", "1.5", "1e5", "1.e5", "1.5E-10", ".5e+1", "1_000.000_1e1_0",
                               "0x1F", "0X_ff_ff", "0o17", "0b1_0"})
        expect_token(TokenKind::Number, number, "+1");
    expect_token(TokenKind::Number, "1", "..10");
    expect_token(TokenKind::Number, "1", "e+");
    expect_token(TokenKind::Number, "1", "__0");
    expect_token(TokenKind::Number, "0", "x");
    expect_token(TokenKind::Number, "1.5", ".5");
}

TEST(Token, Symbols) {
    expect_token(TokenKind::Symbol, "-", "1");
    expect_token(TokenKind::Symbol, "/", " *");
    expect_token(TokenKind::Symbol, "*", "/* c */");
    expect_token(TokenKind::Symbol, ".", "a");
    expect_token(TokenKind::Symbol, std::string(1, '\0'));
}

TEST(Token, UnterminatedRunsToTheEnd) {
    for (const std::string_view text : {"'a", "'a''", "E'\\", "\"a\"\"", "/*/", "/* /* */", "$a$ $a", "$$$"})
        EXPECT_EQ(first_token(text, false).length, text.size()) << text;
}

TEST(LiteralLength, CoversTheWholeConstant) {
    for (const std::string literal : {"1", "-1.5e3", "- /* c */ 1", "- - 1", "-(1)", "-( -(1) )", "'a'\n'b'", "$$a$$",
                                      "U&'!0061' UESCAPE '!'", "U&'a'"})
        EXPECT_EQ(literal_length(literal + " ) + 2", false), literal.size()) << literal;
}

TEST(LiteralLength, IsZeroForAnythingElse) {
    for (const char *text : {"", " 1", "-", "-a", "-'1'", "--1", "(1)", "-(1 + 2)", "$1", "true", "\"1\""})
        EXPECT_EQ(literal_length(text, false), 0U) << text;
}

void expect_unwrapped(std::string_view text, std::string_view statement, Wrapper wrapper) {
    const Unwrapped found = unwrap_statement(text, false);
    EXPECT_EQ(found.text, statement);
    EXPECT_EQ(found.wrapper, wrapper) << text;
}

TEST(Unwrap, TrimsSpaceAndSemicolons) {
    expect_unwrapped("\n SELECT ';' ; ;\n", "SELECT ';'", Wrapper::None);
    expect_unwrapped(" ; ", "", Wrapper::None);
    expect_unwrapped({}, "", Wrapper::None);
}

TEST(Unwrap, LeavesOtherStatementsAlone) {
    for (const char *text : {"DELETE FROM t", "EXECUTE p", "/* EXPLAIN */ SELECT 1", "explained", "EXPLAIN",
                             "EXPLAIN (COSTS", "PREPARE TRANSACTION 'as'", "DECLARE c", "d"})
        expect_unwrapped(text, text, Wrapper::None);
}

TEST(Unwrap, Explain) {
    for (const std::string prefix : {"EXPLAIN ", "explain analyze ", "Explain Analyse Verbose\n", "EXPLAIN VERBOSE ",
                                     "EXPLAIN(ANALYZE, FORMAT ')')", "/* a */ -- b\nEXPLAIN /* c */ (COSTS OFF) "}) {
        for (const std::string statement : {"SELECT 1", "(SELECT 1) UNION SELECT 2", "((VALUES (1)))", "(TABLE t)"})
            expect_unwrapped(prefix + statement, statement, Wrapper::Explain);
    }
}

TEST(Unwrap, PrepareAndDeclare) {
    expect_unwrapped("PREPARE p AS SELECT 1 AS a;", "SELECT 1 AS a", Wrapper::Prepare);
    expect_unwrapped("prepare \"as\" (numeric(3, 1)) as(SELECT $1)", "(SELECT $1)", Wrapper::Prepare);
    expect_unwrapped("DECLARE \"for\" SCROLL CURSOR WITH HOLD FOR TABLE t FOR SHARE", "TABLE t FOR SHARE",
                     Wrapper::Declare);
    expect_unwrapped("EXPLAIN DECLARE c CURSOR FOR SELECT 1", "SELECT 1", Wrapper::Declare);
}

TEST(Unwrap, KeepsCommentAfterTheWrapper) {
    expect_unwrapped("EXPLAIN /* a */ SELECT 1", "/* a */ SELECT 1", Wrapper::Explain);
    expect_unwrapped("PREPARE p AS /* a */ SELECT 1 /* b */", "/* a */ SELECT 1 /* b */", Wrapper::Prepare);
}

TEST(GuideKey, IgnoresValuesAndLayout) {
    const std::uint64_t key = guide_key("SELECT a FROM t WHERE b = 1", false);
    for (const std::string value : {"2.5", "-3", "- -3", "'x'", "$$x$$", "U&'x' UESCAPE '!'", "$7", "TRUE", "1;"})
        EXPECT_EQ(guide_key("select A /* c */ from T -- d\n where b=" + value, false), key) << value;
}

TEST(GuideKey, KeepsNamesAndOperators) {
    const auto differ = [](const char *a, const char *b) { return guide_key(a, false) != guide_key(b, false); };
    EXPECT_TRUE(differ("SELECT a", "SELECT b"));
    EXPECT_TRUE(differ("SELECT a b", "SELECT ab"));
    EXPECT_TRUE(differ("SELECT \"a\"", "SELECT \"A\""));
    EXPECT_TRUE(differ("SELECT a - b", "SELECT a b"));
    EXPECT_TRUE(differ("SELECT a - 1", "SELECT a + 1"));
    EXPECT_TRUE(differ("SELECT a - 1", "SELECT a"));
    EXPECT_TRUE(differ("SELECT 1", "SELECT 1, 2"));
}

TEST(Likeness, IgnoresDigitsStringsAndComments) {
    const auto model = likeness("SELECT a1, 'x' FROM t WHERE b = 1 /* c */ -- d\n;");
    EXPECT_EQ(likeness("SELECT a22, 'it''s /*' FROM t WHERE b = -333 /* ' */ -- '\n;"), model);
    EXPECT_NE(likeness("SELECT a1, 'x' FROM u WHERE b = 1 /* c */ -- d\n;"), model);
    EXPECT_NE(likeness("SELECT a1, 'x' FROM t WHERE b < 1 /* c */ -- d\n;"), model);
    for (const char *unterminated : {"a'b", "a/*b", "a--b", "a/"})
        EXPECT_EQ(likeness(unterminated), likeness("a"));
}

TEST(Likeness, TreatsEveryByteAlikeAtEveryPosition) {
    const std::string_view ignored = "'-/0123456789";
    for (std::size_t before = 0; before < 18; ++before) {
        const std::string prefix(before, 'a');
        for (int byte = 1; byte < 256; ++byte) {
            const bool is_ignored = ignored.find(static_cast<char>(byte)) != std::string_view::npos;
            EXPECT_EQ(likeness(prefix + static_cast<char>(byte)) == likeness(prefix), is_ignored) << byte;
        }
        for (std::size_t digits = 2; digits < 18; ++digits)
            EXPECT_EQ(likeness(prefix + std::string(digits, '7') + " FROM table_name"),
                      likeness(prefix + "1 FROM table_name"));
    }
}

} // namespace
} // namespace plancache::rules
