#include "statement/pattern.h"

#include "pg/callback.h"
#include "pg/list.h"
#include "pg/node_image.h"
#include "pg/nodes.h"
#include "rules/sql_text.h"
#include "rules/token_cursor.h"
#include "statement/values.h"

namespace plancache::statement {
namespace {

using pg::as;

// A masked constant is a NULL whose length, which equal() compares, is one that no type has and holds its number. A
// masked list has one such constant for its elements.
constexpr int masked_length_before_first = -99;

bool is_mask(const Node *node) {
    return IsA(node, Const) && as<Const>(node)->constlen < masked_length_before_first;
}

[[gnu::noinline]] void mask_list(Literal &literal, int number) {
    auto *list = as<ArrayExpr>(literal.node);
    Const *whole = makeConst(list->array_typeid, exprTypmod(literal.node), list->array_collid,
                             masked_length_before_first - number, 0, true, false);
    literal.saved_elements = std::exchange(list->elements, pg::list_of(whole));
}

void mask(Literal &literal, int number) {
    if (literal.kind == Literal::Kind::Constant) {
        literal.saved_number = std::exchange(as<Const>(literal.node)->constlen, masked_length_before_first - number);
        literal.is_null = std::exchange(as<Const>(literal.node)->constisnull, true);
    } else if (literal.kind == Literal::Kind::Parameter) {
        literal.saved_number = std::exchange(as<Param>(literal.node)->paramid, number);
    } else {
        mask_list(literal, number);
    }
}

void unmask(const Literal &literal) {
    if (literal.kind == Literal::Kind::Constant) {
        as<Const>(literal.node)->constlen = literal.saved_number;
        as<Const>(literal.node)->constisnull = literal.is_null;
    } else if (literal.kind == Literal::Kind::Parameter) {
        as<Param>(literal.node)->paramid = literal.saved_number;
    } else {
        as<ArrayExpr>(literal.node)->elements = literal.saved_elements;
    }
}

// A Query can have one node in two places, so they are restored in reverse.
template <typename Work>
auto with_masked_literals(const Identity &identity, const Work &work) {
    int number = identity.bound_count;
    for (Literal &literal : identity.literals)
        mask(literal, ++number);
    const auto result = work();
    for (std::size_t index = identity.literals.size(); index-- > 0;)
        unmask(identity.literals[index]);
    return result;
}

// Masks what differs between the calls of a routine: its temporary tables, and the rows of its transition tables. Also
// masks what a stored pattern cannot have.
[[gnu::cold, gnu::noinline]] void with_masked_tables(Query *query, const Identity &identity,
                                                     pg::Callback<void()> work) {
    struct Saved {
        Oid *field;
        Oid relation;
    };
    pg::Vector<Saved> relations;
    const auto mask_table = [&](Oid &field) {
        const auto &tables = identity.portable_tables;
        if (const Oid *table = std::ranges::find(tables, field); table != tables.end())
            relations.add({&field, std::exchange(field, static_cast<Oid>(table - tables.begin() + 1))});
    };
    if (!identity.portable_tables.empty()) {
        for (Oid *field : identity.survey.relations)
            mask_table(*field);
        pg::any_node(pg::node(query), [&](Node *node) {
            if (IsA(node, TargetEntry))
                mask_table(pg::as<TargetEntry>(node)->resorigtbl);
            return false;
        });
    }

    for (RangeTblEntry *view : identity.survey.unwritten_relations)
        relations.add({&view->relid, std::exchange(view->relid, InvalidOid)});

    pg::Vector<double> rows;
    for (RangeTblEntry *table : identity.survey.transition_tables)
        rows.add(std::exchange(table->enrtuples, 0));

    work();

    for (std::size_t index = rows.size(); index-- > 0;)
        identity.survey.transition_tables[index]->enrtuples = rows[index];
    for (const Saved &saved : relations)
        *saved.field = saved.relation;
}

// After an ERROR the masks stay, which is no worse than what the planner does to its Query.
template <typename Work>
auto with_masks(Query *query, const Identity &identity, const Work &work) {
    const int length = std::exchange(query->stmt_len, 0);
    const auto result = with_masked_literals(identity, [&] {
        if (identity.portable_tables.empty() && identity.survey.transition_tables.empty() &&
            identity.survey.unwritten_relations.empty())
            return work();
        decltype(work()) inner{};
        with_masked_tables(query, identity, [&] { inner = work(); });
        return inner;
    });
    query->stmt_len = length;
    return result;
}

// A join lists all the columns of its inputs, so these lists are most of a large Query. Without USING or an alias they
// follow from the inputs and from the join's column numbers, which are compared. So the Query borrows the pattern's
// meanwhile, or has none.
template <typename Work>
[[gnu::noinline]] auto with_join_columns_of(const Query *pattern, Query *query, const Work &work) {
    struct Own {
        RangeTblEntry *join;
        Alias *names;
        List *columns;
    };
    static constexpr RangeTblEntry none{};
    pg::Vector<Own> saved;
    for (int index = 0; index < list_length(query->rtable); ++index) {
        auto *join = static_cast<RangeTblEntry *>(list_nth(query->rtable, index));
        if (join->rtekind != RTE_JOIN || join->joinmergedcols != 0 || join->alias != nullptr)
            continue;
        const auto *model = pattern != nullptr && index < list_length(pattern->rtable)
                                ? static_cast<RangeTblEntry *>(list_nth(pattern->rtable, index))
                                : &none;
        saved.add(
            {join, std::exchange(join->eref, model->eref), std::exchange(join->joinaliasvars, model->joinaliasvars)});
    }
    const auto result = work();
    for (const auto &[join, names, columns] : saved) {
        join->eref = names;
        join->joinaliasvars = columns;
    }
    return result;
}

// Removes the lists of all the columns that a table or a join has. Those that the statement uses are in its
// expressions, which name a join only for a column that USING has merged.
void forget_column_lists(Query *query) {
    const auto forget = [](Node *node) {
        auto *entry = as<RangeTblEntry>(node);
        if (IsA(node, RangeTblEntry) && (entry->rtekind == RTE_RELATION || entry->rtekind == RTE_JOIN))
            entry->eref = nullptr;
        if (IsA(node, RangeTblEntry) && entry->rtekind == RTE_JOIN) {
            entry->joinaliasvars = list_truncate(entry->joinaliasvars, entry->joinmergedcols);
            entry->joinleftcols = entry->joinrightcols = NIL;
        }
        return false;
    };
    pg::any_node(pg::node(query), forget, QTW_EXAMINE_RTES_BEFORE);
}

bool has_whole_row(Query *query) {
    return pg::any_node(pg::node(query),
                        [](const Node *node) { return IsA(node, Var) && as<Var>(node)->varattno == 0; });
}

// An image would have the value of a masked constant that is passed by value, and images are saved to disk.
std::string_view image_without_values(const Query *query, const Identity &identity) {
    struct Saved {
        Const *constant;
        Datum value;
    };
    pg::Vector<Saved> saved;
    for (const Literal &literal : identity.literals)
        if (auto *constant = as<Const>(literal.node); literal.kind == Literal::Kind::Constant)
            saved.add({constant, std::exchange(constant->constvalue, 0)});
    const std::string_view image = pg::image_of(query);
    for (std::size_t index = saved.size(); index-- > 0;)
        saved[index].constant->constvalue = saved[index].value;
    return image;
}

struct MasksToParameters {
    Node *operator()(Node *node) {
        const List *elements = IsA(node, ArrayExpr) ? as<ArrayExpr>(node)->elements : NIL;
        Node *inner = elements != NIL ? static_cast<Node *>(linitial(elements)) : node;
        if (!is_mask(inner) || as<Const>(inner)->consttype != exprType(node) || list_length(elements) > 1 ||
            (elements != NIL && as<ArrayExpr>(node)->multidims))
            return pg::mutate_children(node, *this);
        return pg::node(parameter_for(as<Const>(inner), masked_length_before_first - as<Const>(inner)->constlen));
    }
};

// Where each token of the text starts, comments aside.
pg::Vector<std::ptrdiff_t> token_offsets(std::string_view text) {
    pg::Vector<std::ptrdiff_t> offsets;
    for (rules::TokenCursor cursor(text, !standard_conforming_strings); !cursor.at_end(); cursor.advance())
        offsets.add(static_cast<std::ptrdiff_t>(cursor.offset()));
    return offsets;
}

template <typename Move>
void move_values(Query *query, const Move &move) {
    pg::each_node(pg::node(query), [&](Node *node) {
        int *location = IsA(node, Const)   ? &as<Const>(node)->location
                        : IsA(node, Param) ? &as<Param>(node)->location
                                           : nullptr;
        if (location != nullptr && *location >= 0)
            *location = static_cast<int>(move(*location));
    });
}

// Texts with other comments share a pattern. So in this copy a value's location counts the tokens before it, not bytes.
Query *located_by_tokens(const Query *query, const Identity &identity) {
    const pg::Vector<std::ptrdiff_t> offsets = token_offsets(identity.text);
    Query *copy = pg::copy(query);
    move_values(copy, [&](int location) -> std::ptrdiff_t {
        const std::ptrdiff_t offset = location - identity.text_location;
        const std::ptrdiff_t *token = std::ranges::lower_bound(offsets, offset);
        return token != offsets.end() && *token == offset ? identity.text_location + (token - offsets.begin()) : -1;
    });
    return copy;
}

} // namespace

bool matches_pattern(Query *query, const Identity &identity, const Query *pattern) {
    return with_masks(query, identity, [&] {
        const auto is_equal = [&] { return equal(query, pattern); };
        return list_length(query->rtable) < 3 ? is_equal() : with_join_columns_of(pattern, query, is_equal);
    });
}

bool matches_but_for_new_columns(Query *query, const Identity &identity, Query *pattern) {
    if (has_whole_row(query))
        return matches_pattern(query, identity, pattern);
    Query *masked = with_masks(query, identity, [&] { return pg::copy(query); });
    forget_column_lists(masked);
    forget_column_lists(pattern);
    return equal(masked, pattern);
}

char *pattern_text(Query *query, const Identity &identity) {
    return with_masks(query, identity, [&] { return nodeToString(query); });
}

std::string_view pattern_image(Query *query, const Identity &identity) {
    return with_masks(query, identity, [&] {
        return identity.key.generic
                   ? pg::image_of(located_by_tokens(query, identity))
                   : with_join_columns_of(nullptr, query, [&] { return image_without_values(query, identity); });
    });
}

void move_locations(const Request &request, std::int64_t old_text_location) {
    Identity identity;
    identity.text = rules::unwrap_statement(request.text(), !standard_conforming_strings).text;
    const pg::Vector<std::ptrdiff_t> offsets = token_offsets(identity.text);
    move_values(request.query, [&](int location) {
        const std::int64_t token = location - old_text_location;
        return token >= 0 && token < std::ssize(offsets) ? text_location(request, identity) + offsets[token] : -1;
    });
}

Query *parameterized_copy(Query *query, const Identity &identity) {
    if (identity.literals.empty())
        return pg::copy(query);
    Query *masked = with_masked_literals(identity, [&] { return pg::copy(query); });
    return pg::as<Query>(MasksToParameters{}(pg::node(masked)));
}

} // namespace plancache::statement
