#include "variants/twins.h"

#include "pg/list.h"
#include "pg/nodes.h"
#include "rules/hash.h"
#include "statement/values.h"

#include <bit>

namespace plancache::variants {
namespace {

using pg::as;

Node *without_relabeling(Node *node) {
    return IsA(node, RelabelType) ? pg::node(as<RelabelType>(node)->arg) : node;
}

bool is_member(Node *node) {
    node = without_relabeling(node);
    return IsA(node, Const) || pg::is_external_param(node);
}

// Hashes an expression apart from its constants and slots. It leaves out which table a column is of, because a table
// can have several names. A collision only costs a needless comparison.
struct Outline {
    rules::Hash hash;
    bool has_column = false;

    bool operator()(Node *node) {
        if (is_member(node)) {
            hash.add(exprType(node));
            return false;
        }
        hash.add(nodeTag(node));
        pg::each_called_function(node, [&](Oid function) { hash.add(function); });
        if (IsA(node, Var))
            hash.add(as<Var>(node)->vartype).add(as<Var>(node)->varattno);
        has_column = has_column || IsA(node, Var) || IsA(node, Aggref);
        return !IsA(node, Query) && pg::walk_children(node, *this);
    }
};

template <typename Test>
bool any_query(Query *query, const Test &test) {
    return pg::any_node(pg::node(query), [&](Node *node) { return IsA(node, Query) && test(*as<Query>(node)); });
}

// A plan node takes an expression from the node below if that has an equal one. For an expression without a column this
// shows in the rows only if it returns a set or is volatile.
bool may_share_results(Query *query) {
    const auto has_several_steps = [](const Query &level) {
        return level.groupClause != NIL || level.sortClause != NIL || level.distinctClause != NIL ||
               level.windowClause != NIL || level.hasAggs;
    };
    return any_query(query, [](const Query &level) { return level.hasTargetSRFs; }) ||
           (any_query(query, has_several_steps) && contain_volatile_functions(pg::node(query)));
}

class TwinFinder {
public:
    explicit TwinFinder(const Slots &slots) : slots_(slots) {}

    List *run(Query *query) {
        const bool has_grouping_sets = any_query(query, [](const Query &level) { return level.groupingSets != NIL; });
        needs_column_ = !has_grouping_sets && !may_share_results(query);
        pg::each_node(pg::node(query), [&](Node *node) {
            if (IsA(node, TargetEntry) && has_grouping_sets) // a bare value can be a grouping key
                add(0, pg::node(as<TargetEntry>(node)->expr));
            else if (!IsA(node, TargetEntry) && !IsA(node, List) && !IsA(node, Query) && !IsA(node, RelabelType))
                add_arguments(node);
        });
        return groups();
    }

private:
    struct Place {
        std::uint64_t context;
        int slot; // zero for a constant
        Node *member;
    };

    void add(std::uint64_t context, Node *argument) {
        if (!is_member(argument))
            return;
        Node *member = without_relabeling(argument);
        const int slot = IsA(member, Param) ? as<Param>(member)->paramid : 0;
        if (slot == 0 ? !decides_form(as<Const>(member))
                      : slots_.is_reached(slot) && !slots_.decides(slot) &&
                            statement::value_of(as<Param>(member), slots_.contents()) != nullptr)
            places_.add({rules::hash_of(context, exprType(member)), slot, member});
    }

    void add_arguments(Node *parent) {
        pg::Vector<Node *> arguments;
        struct Collection {
            pg::Vector<Node *> &arguments;

            bool operator()(Node *child) {
                if (IsA(child, List))
                    return pg::walk_children(child, *this);
                arguments.add(child);
                return false;
            }
        } collection{arguments};
        pg::walk_children(parent, collection);
        if (std::ranges::none_of(arguments, is_member))
            return;
        Outline outline;
        outline(parent);
        if (needs_column_ && !outline.has_column)
            return;
        for (std::size_t position = 0; position < arguments.size(); ++position)
            add(rules::hash_of(outline.hash.value(), position), arguments[position]);
    }

    List *groups() {
        std::sort(places_.begin(), places_.end(), [](const Place &a, const Place &b) {
            return std::pair(a.context, a.slot) < std::pair(b.context, b.slot);
        });
        List *found = NIL;
        for (const Place *place = places_.begin(); place != places_.end();) {
            List *group = NIL;
            int last_slot = 0;
            for (const std::uint64_t context = place->context; place != places_.end() && place->context == context;
                 ++place)
                if (std::exchange(last_slot, place->slot) != place->slot || place->slot == 0)
                    group = lappend(group, place->member);
            if (last_slot != 0 && list_length(group) > 1)
                found = lappend(found, group);
        }
        return found;
    }

    const Slots &slots_;
    bool needs_column_ = true; // for an expression's arguments to be twins
    pg::Vector<Place> places_;
};

} // namespace

List *find_twins(Query *query, const Slots &slots) {
    return TwinFinder(slots).run(query);
}

std::span<int> first_equals(const List *group, ParamListInfo slots) {
    const auto count = static_cast<std::size_t>(list_length(group));
    const auto constants = pg::make_array<const Const *>(count);
    const auto firsts = pg::make_array<int>(count);
    const auto table = pg::make_array<int>(std::bit_ceil(2 * count)); // positions plus one, by open addressing
    for (int position = 0; position < list_length(group); ++position) {
        const auto *member = static_cast<Node *>(list_nth(group, position));
        const auto *slot = as<Param>(member);
        constants[position] = IsA(member, Const) ? as<Const>(member)
                                                 : statement::constant_of(slots->params[slot->paramid - 1],
                                                                          slot->paramtypmod, slot->paramcollid);
        std::size_t at = statement::hash_of_constant(constants[position]) & (table.size() - 1);
        while (table[at] != 0 && !equal(constants[table[at] - 1], constants[position]))
            at = (at + 1) & (table.size() - 1);
        if (table[at] == 0)
            table[at] = position + 1;
        firsts[position] = table[at] - 1;
    }
    return firsts;
}

} // namespace plancache::variants
