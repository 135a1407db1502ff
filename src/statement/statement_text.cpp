#include "statement/statement_text.h"

#include "pg/nodes.h"
#include "rules/sql_text.h"
#include "statement/provenance.h"

namespace plancache::statement {
namespace {

// Calls `on_text` for each piece of the text between parameterized literals, and `on_literal` with each and its number.
template <typename OnText, typename OnLiteral>
void split_text(const Identity &identity, const OnText &on_text, const OnLiteral &on_literal) {
    std::size_t done = 0;
    int number = identity.bound_count;
    for (const Literal &literal : identity.literals) {
        ++number;
        if (literal.offset < done)
            continue;
        on_text(identity.text.substr(done, literal.offset - done));
        on_literal(literal, number);
        done = literal.offset + literal.length;
    }
    on_text(identity.text.substr(done));
}

[[gnu::noinline]] std::string_view without_comments(std::string_view piece, std::string_view whole) {
    const std::span<char> room(static_cast<char *>(palloc(piece.size())), piece.size());
    return rules::without_comments(piece, !standard_conforming_strings, piece.begin() == whole.begin(),
                                   piece.end() == whole.end(), room);
}

} // namespace

std::uint64_t family_hash(const Identity &identity, Spelling spelling) {
    const bool drops_comments = spelling == Spelling::Loose && rules::may_have_comments(identity.text);
    rules::Hash hash;
    hash.add(MyDatabaseId).add(identity.routine);
    const auto add = [&](std::string_view piece) {
        if (spelling == Spelling::Loose)
            piece = rules::after_cast(piece);
        hash.add(drops_comments && rules::may_have_comments(piece) ? without_comments(piece, identity.text) : piece);
    };
    split_text(identity, add, [](const Literal &, int) {});
    return hash.value();
}

[[gnu::noinline]] std::string_view displayed_text(const Identity &identity) {
    if (identity.literals.empty())
        return without_private_literals(identity.text);
    StringInfoData shown;
    initStringInfo(&shown);
    split_text(
        identity,
        [&](std::string_view piece) { appendBinaryStringInfo(&shown, piece.data(), static_cast<int>(piece.size())); },
        [&](const Literal &literal, int number) {
            std::array<char, sizeof "$-2147483648"> name{'$'};
            appendBinaryStringInfo(&shown, name.data(), 1 + pg_ltoa(number, &name[1]));
            if (literal.kind == Literal::Kind::List)
                appendStringInfoString(&shown, " /*, ... */");
        });
    return without_private_literals({shown.data, static_cast<std::size_t>(shown.len)});
}

} // namespace plancache::statement
