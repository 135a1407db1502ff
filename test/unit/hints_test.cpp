#include "rules/hints.h"

#include <gtest/gtest.h>

#include <map>
#include <random>
#include <string>
#include <vector>

namespace plancache::rules {
namespace {

std::string describe(const HintedValue &value) {
    switch (value.kind) {
    case HintedValue::Kind::Unknown:
        return "unknown";
    case HintedValue::Kind::Null:
        return "null";
    case HintedValue::Kind::Bare:
        return std::string(value.text);
    case HintedValue::Kind::Quoted:
        break;
    }
    return '<' + std::string(value.text) + '>';
}

// The hints as one line, with the values in the order of their parameters.
std::string describe(const Hints &hints) {
    std::map<int, std::string> values;
    for (int i = 0; i < hints.value_count; ++i)
        EXPECT_TRUE(values.emplace(hints.values[i].parameter, describe(hints.values[i])).second);

    std::string text;
    text += hints.recompile ? " recompile" : "";
    text += hints.keep_plan ? " keep" : "";
    text += hints.keepfixed_plan ? " keepfixed" : "";
    text += hints.optimize_for_unknown ? " unknown" : "";
    text += hints.no_correction ? " uncorrected" : "";
    if (hints.maxdop)
        text += " maxdop=" + std::to_string(*hints.maxdop);
    for (const auto &[parameter, value] : values)
        text += " $" + std::to_string(parameter) + '=' + value;
    EXPECT_EQ(hints.any(), !text.empty());
    return text.erase(0, 1);
}

std::string found_in(std::string_view statement, bool backslashes = false) {
    Hints hints;
    const std::optional<HintError> error = find_hints(statement, backslashes, hints);
    return error ? error->message : describe(hints);
}

std::string parsed(std::string_view text) {
    Hints hints;
    const std::optional<HintError> error = parse_hints(text, hints);
    return error ? error->message : describe(hints);
}

// `comment` has a ^ where the error must point.
void expect_error(const std::string &comment, std::string_view message) {
    std::string statement = "SELECT 1 /* " + comment + " */";
    const std::size_t offset = statement.find('^');
    statement.erase(offset, 1);

    Hints hints;
    const HintError error = find_hints(statement, false, hints).value_or(HintError{0, "no error"});
    EXPECT_EQ(error.message, message) << comment;
    EXPECT_EQ(error.offset, offset) << comment;
    EXPECT_EQ(describe(hints), "") << comment;
}

TEST(Hints, EachHint) {
    EXPECT_EQ(found_in("SELECT 1"), "");
    EXPECT_EQ(found_in("/* OPTION (RECOMPILE) */ SELECT 1"), "recompile");
    EXPECT_EQ(found_in("SELECT /*option(keep plan)*/ 1"), "keep");
    EXPECT_EQ(found_in("SELECT 1 /* OPTION (KEEPFIXED\nPLAN) */"), "keepfixed");
    EXPECT_EQ(found_in("SELECT 1 /* OPTION (OPTIMIZE FOR UNKNOWN) */"), "unknown");
    EXPECT_EQ(found_in("SELECT 1 /* OPTION (NO CORRECTION) */"), "uncorrected");
    EXPECT_EQ(found_in("SELECT 1 /* OPTION (MAXDOP 0) */"), "maxdop=0");
    EXPECT_EQ(found_in("SELECT 1 /* OPTION (MAXDOP 1024, RECOMPILE) */"), "recompile maxdop=1024");
}

TEST(Hints, Values) {
    EXPECT_EQ(parsed("OPTIMIZE FOR ($1 = 42, $2 UNKNOWN, $3 = NULL)"), "$1=42 $2=unknown $3=null");
    EXPECT_EQ(parsed("OPTIMIZE FOR ($1=-1.5e3, $2=+.5, $65535=True)"), "$1=-1.5e3 $2=+.5 $65535=True");
    EXPECT_EQ(parsed(R"(OPTIMIZE FOR ($1 = '', $2 = 'it''s, )', $3 = '\'))"), R"($1=<> $2=<it''s, )> $3=<\>)");
}

TEST(Hints, LaterOverridesEarlier) {
    EXPECT_EQ(found_in("/* OPTION (MAXDOP 1, OPTIMIZE FOR ($1 = 1, $2 = 2)) */ SELECT "
                       "/* OPTION (MAXDOP 2, OPTIMIZE FOR ($1 UNKNOWN)) */ 1"),
              "maxdop=2 $1=unknown $2=2");
}

TEST(Hints, OnlyCommentsOfTheStatementCount) {
    for (const char *statement :
         {"SELECT '/* OPTION (RECOMPILE) */'", "SELECT 1 AS \"/* OPTION (RECOMPILE) */\"",
          "SELECT $a$ $$ /* OPTION (RECOMPILE) */ $a$", "SELECT E'\\' /* OPTION (RECOMPILE) */'",
          "SELECT 1 -- /* OPTION (RECOMPILE) */", "SELECT 1 -- OPTION (RECOMPILE)",
          "SELECT 1 /* /* OPTION (RECOMPILE) */ */", "SELECT 1 /*+ OPTION (RECOMPILE) */"})
        EXPECT_EQ(found_in(statement), "") << statement;
}

TEST(Hints, BackslashSettingDecidesWhereStringsEnd) {
    const char *statement = R"(SELECT '\' /* OPTION (RECOMPILE) */ -- ')";
    EXPECT_EQ(found_in(statement, false), "recompile");
    EXPECT_EQ(found_in(statement, true), "");
}

TEST(Hints, ProseIsNotAMistake) {
    for (const char *comment : {"/* option */", "/* optional (see above) */", "/* Option two is slower */"})
        EXPECT_EQ(found_in(comment), "") << comment;
}

TEST(Hints, ErrorsPointAtTheMistake) {
    const char *no_hint = "expected RECOMPILE, KEEP PLAN, KEEPFIXED PLAN, OPTIMIZE FOR, MAXDOP or NO CORRECTION";
    expect_error("OPTION (^)", no_hint);
    expect_error("OPTION (RECOMPILE, ^FAST 10)", no_hint);
    expect_error("OPTION ^RECOMPILE", "expected \"(\" after OPTION");
    expect_error("OPTION (RECOMPILE ^KEEP PLAN)", "expected \",\" or \")\" after a hint");
    expect_error("OPTION (RECOMPILE) ^please", "unexpected text after the hints");
    expect_error("OPTION (KEEP^)", "expected PLAN after KEEP");
    expect_error("OPTION (KEEPFIXED^)", "expected PLAN after KEEPFIXED");
    expect_error("OPTION (MAXDOP ^many)", "expected a number after MAXDOP");
    for (const std::string number : {"-1", "1025", "1.5", "99999999999999999999"})
        expect_error("OPTION (MAXDOP ^" + number + ")", "MAXDOP must be an integer from 0 to 1024");
}

TEST(Hints, ErrorsInOptimizeFor) {
    expect_error("OPTION (OPTIMIZE ^UNKNOWN)", "expected FOR after OPTIMIZE");
    expect_error("OPTION (OPTIMIZE FOR ^$1 = 1)", "expected \"(\" or UNKNOWN after OPTIMIZE FOR");
    expect_error("OPTION (OPTIMIZE FOR (^@a = 1))", "expected a parameter such as $1");
    expect_error("OPTION (OPTIMIZE FOR (^$0 = 1))", "parameter number must be from 1 to 65535");
    expect_error("OPTION (OPTIMIZE FOR (^$65536 = 1))", "parameter number must be from 1 to 65535");
    expect_error("OPTION (OPTIMIZE FOR ($1 ^1))", "expected \"=\" or UNKNOWN after a parameter");
    expect_error("OPTION (OPTIMIZE FOR ($1 = - ^1))", "expected a number directly after the sign");
    expect_error("OPTION (OPTIMIZE FOR ($1 = 1^::int))", "expected \",\" or \")\" after a value");
    for (const std::string value : {"a", "E'a'", "$$a$$", "'a'\n'b'", "'a", "'a''"})
        expect_error("OPTION (OPTIMIZE FOR ($1 = ^" + value + "))",
                     "expected a number, a string in single quotes, TRUE, FALSE or NULL");
}

TEST(Hints, NumberOfValuesIsLimited) {
    std::string items = "$1 = 0";
    for (int parameter = 2; parameter <= Hints::max_values; ++parameter)
        items += ", $" + std::to_string(parameter) + " = 0";
    EXPECT_TRUE(parsed("OPTIMIZE FOR (" + items + ", $1 = 1)").starts_with("$1=1 $2=0"));
    expect_error("OPTION (OPTIMIZE FOR (" + items + ", ^$33 = 0))", "OPTIMIZE FOR can name at most 32 parameters");
}

TEST(Hints, GoodCommentsSurviveBadOnes) {
    Hints hints;
    const auto error = find_hints("/* OPTION (KEEP) */ /* OPTION (MAXDOP 2) */ /* OPTION (MAXDOP) */", false, hints);
    EXPECT_STREQ(error.value_or(HintError{}).message, "expected PLAN after KEEP");
    EXPECT_EQ(describe(hints), "maxdop=2");
}

TEST(Hints, GuideAcceptsThreeForms) {
    EXPECT_EQ(parsed(" /* OPTION (RECOMPILE, MAXDOP 2) */\n"), "recompile maxdop=2");
    EXPECT_EQ(parsed("OPTION (RECOMPILE, MAXDOP 2)"), "recompile maxdop=2");
    EXPECT_EQ(parsed("RECOMPILE, MAXDOP 2"), "recompile maxdop=2");
    EXPECT_EQ(parsed("RECOMPILE MAXDOP 2"), "expected \",\" after a hint");
    EXPECT_TRUE(parsed("").starts_with("expected RECOMPILE"));
    EXPECT_TRUE(parsed("/* nothing */").starts_with("expected RECOMPILE"));
}

// Writes a statement with random hints among decoys, and keeps the hints that a reader has to find.
class RandomStatement {
public:
    explicit RandomStatement(unsigned seed) : random_(seed) {
        for (int comments = below(4); comments > 0; --comments) {
            decoys();
            comment();
        }
        decoys();
    }

    std::string text;
    Hints expected;

private:
    int below(std::size_t limit) { return static_cast<int>(random_() % limit); }
    const char *any_of(const std::vector<const char *> &choices) { return choices[below(choices.size())]; }

    void decoys() {
        for (int count = below(5); count > 0; --count) {
            text += any_of({"SELECT", "a$b$", "2 * 3 / 4", "$1", "'/* OPTION (MAXDOP 99) */'", "'it''s'", "'\\'",
                            "E'\\' /* OPTION (MAXDOP 99) */'", "\"/* OPTION (MAXDOP 99) */'\"",
                            "$q$ $$ /* OPTION (MAXDOP 99) */ $q$", "-- /* OPTION (MAXDOP 99) */ '\n,",
                            "/* /* OPTION (MAXDOP 99) */ ' */", "/*+ SeqScan(t) */", "/*action='%2Fa'*/"});
            text += ' ';
        }
    }

    // Each space in `phrase` becomes some kind of gap, and each letter gets a random case.
    void write(std::string_view phrase) {
        for (const char c : phrase) {
            if (c == ' ')
                text += any_of({" ", "  ", "\n", "\t", "\r\n", " /* why */ "});
            else
                text += c >= 'a' && c <= 'z' && below(2) == 0 ? static_cast<char>(c - 'a' + 'A') : c;
        }
    }

    void punctuation(char symbol) {
        write(any_of({"", " "}));
        text += symbol;
        write(any_of({"", " "}));
    }

    void list_of(void (RandomStatement::*element)()) {
        punctuation('(');
        (this->*element)();
        while (below(2) == 0) {
            punctuation(',');
            (this->*element)();
        }
        punctuation(')');
    }

    void comment() {
        text += any_of({"/*", "/* ", "/*\n\t"});
        write("option");
        list_of(&RandomStatement::hint);
        text += "*/";
    }

    void flag(std::string_view phrase, bool &member) {
        write(phrase);
        member = true;
    }

    void hint() {
        switch (below(6)) {
        case 0:
            return flag("recompile", expected.recompile);
        case 1:
            return flag("keep plan", expected.keep_plan);
        case 2:
            return flag("keepfixed plan", expected.keepfixed_plan);
        case 3:
            return flag("optimize for unknown", expected.optimize_for_unknown);
        case 4:
            return write("maxdop " + std::to_string(expected.maxdop.emplace(below(64))));
        default:
            write("optimize for");
            return list_of(&RandomStatement::item);
        }
    }

    // Parameter n is kept in slot n - 1: either one that was named before, or the next.
    void item() {
        const int slot = below(std::min(expected.value_count + 1, Hints::max_values));
        expected.value_count = std::max(expected.value_count, slot + 1);
        HintedValue &value = expected.values[slot];
        value = {slot + 1, static_cast<HintedValue::Kind>(below(4)), {}};

        write('$' + std::to_string(value.parameter));
        if (value.kind == HintedValue::Kind::Unknown)
            return write(" unknown");
        punctuation('=');
        if (value.kind == HintedValue::Kind::Null)
            return write("null");
        if (value.kind == HintedValue::Kind::Bare) {
            value.text = any_of({"0", "-7", "1.5e-3", "TRUE", "false"});
            text += value.text;
        } else {
            value.text = any_of({"", "it''s", "a, b)", "-- $2", "\\"});
            text += '\'' + std::string(value.text) + '\'';
        }
    }

    std::mt19937 random_;
};

TEST(Hints, RandomStatementsGiveExactlyTheirHints) {
    for (unsigned seed = 0; seed < 20'000; ++seed) {
        const RandomStatement statement(seed);
        ASSERT_EQ(found_in(statement.text), describe(statement.expected)) << "seed " << seed << ": " << statement.text;
    }
}

} // namespace
} // namespace plancache::rules
