#include "statement/pattern.h"

#include "pg/callback.h"
#include "pg/nodes.h"

namespace plancache::statement {
namespace {

// A masked literal is a NULL whose length, which equal() compares, is one that no type has and holds its number.
constexpr int first_masked_length = -100;

template <typename Work>
auto with_masked_literals(const Identity &identity, const Work &work) {
    const std::span<Literal> literals = identity.literals;
    for (std::size_t index = 0; index < literals.size(); ++index) {
        literals[index].node->constlen = first_masked_length - static_cast<int>(index);
        literals[index].node->constisnull = true;
    }
    const auto result = work();
    for (const Literal &literal : literals) {
        literal.node->constlen = literal.type_length;
        literal.node->constisnull = false;
    }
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
// follow from the inputs and from the join's column numbers, which are compared. So the Query borrows the pattern's.
[[gnu::noinline]] bool equal_but_for_join_columns(Query *query, const Query *pattern) {
    struct Own {
        RangeTblEntry *join;
        Alias *names;
        List *columns;
    };
    pg::Vector<Own> saved;
    for (int index = 0; index < std::min(list_length(query->rtable), list_length(pattern->rtable)); ++index) {
        auto *join = static_cast<RangeTblEntry *>(list_nth(query->rtable, index));
        const auto *model = static_cast<RangeTblEntry *>(list_nth(pattern->rtable, index));
        if (join->rtekind == RTE_JOIN && join->joinmergedcols == 0 && join->alias == nullptr)
            saved.add({join, std::exchange(join->eref, model->eref),
                       std::exchange(join->joinaliasvars, model->joinaliasvars)});
    }
    const bool is_equal = equal(query, pattern);
    for (const auto &[join, names, columns] : saved) {
        join->eref = names;
        join->joinaliasvars = columns;
    }
    return is_equal;
}

struct Unmasker {
    Node *operator()(Node *node) {
        if (!IsA(node, Const) || pg::as<Const>(node)->constlen > first_masked_length)
            return pg::mutate_children(node, *this);
        const auto *literal = pg::as<Const>(node);
        auto *parameter = makeNode(Param);
        parameter->paramkind = PARAM_EXTERN;
        parameter->paramid = first_masked_length - literal->constlen + 1;
        parameter->paramtype = literal->consttype;
        parameter->paramtypmod = literal->consttypmod;
        parameter->paramcollid = literal->constcollid;
        parameter->location = -1;
        return pg::node(parameter);
    }
};

} // namespace

bool matches_pattern(Query *query, const Identity &identity, const Query *pattern) {
    return with_masks(query, identity, [&] {
        return list_length(query->rtable) < 3 ? equal(query, pattern) : equal_but_for_join_columns(query, pattern);
    });
}

char *pattern_text(Query *query, const Identity &identity) {
    return with_masks(query, identity, [&] { return nodeToString(query); });
}

Query *parameterized_copy(Query *query, const Identity &identity) {
    if (identity.literals.empty())
        return pg::copy(query);
    Query *masked = with_masked_literals(identity, [&] { return pg::copy(query); });
    return pg::as<Query>(Unmasker{}(pg::node(masked)));
}

} // namespace plancache::statement
