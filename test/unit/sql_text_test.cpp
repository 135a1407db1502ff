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

TEST(GuideKey, CanIgnoreTheLengthsOfLists) {
    const auto key = [](const char *text) { return guide_key_for_any_lists(text, false); };
    EXPECT_EQ(key("SELECT a FROM t WHERE b IN (1, -2, NULL, $4) LIMIT 5"),
              key("SELECT a FROM t WHERE b IN ($1) LIMIT $2"));
    EXPECT_NE(key("SELECT 1, a, 2"), key("SELECT 1"));
    EXPECT_NE(key("SELECT f(1), 2"), key("SELECT f(1)"));
}

TEST(Fingerprint, IsTheSameForTextsThatCanShareAPlan) {
    const std::uint64_t model = fingerprint("UPDATE t SET a = 1, b = true WHERE c IN (1)", false);
    for (const char *text : {"UPDATE t SET a = NULL, b = FALSE WHERE c IN ($1, $2) /* trace */",
                             "-- x\nUPDATE t SET a = -1.5e3, b = $$t$$::bool WHERE c IN (E'a\\'', U&'b' UESCAPE '!');",
                             "PREPARE p AS UPDATE t SET a = $1, b = $2 WHERE c IN (7)"})
        EXPECT_EQ(fingerprint(text, false), model) << text;
}

TEST(Fingerprint, KeepsTheDigitsOfNames) {
    EXPECT_NE(fingerprint("SELECT c1", false), fingerprint("SELECT c2", false));
    EXPECT_NE(fingerprint("SELECT \"1\"", false), fingerprint("SELECT \"2\"", false));
}

std::string stripped(std::string_view text, bool is_whole = true) {
    std::string room(text.size(), '\0');
    return std::string(without_comments(text, false, is_whole, is_whole, room));
}

TEST(Comments, LeaveTheTextAsIfTheyHadNotBeenWritten) {
    EXPECT_EQ(stripped("/* a */ -- b\n SELECT /* c /* d */ */ x  FROM/**/t  -- e"), "SELECT x  FROM t");
    EXPECT_EQ(stripped(" /* a */ AND b = /* c */", false), " AND b = ");
}

TEST(Comments, StayIfTheyAreHintsOrQuoted) {
    for (const char *text : {"/*+ SeqScan(t) */ SELECT", "SELECT /* OPTION (MAXDOP 1) */", "SELECT '/* a */', \"--\""})
        EXPECT_EQ(stripped(text), text);
    EXPECT_EQ(stripped("SELECT /* option=3 */"), "SELECT");
}

} // namespace
} // namespace plancache::rules
