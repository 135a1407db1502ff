#include "variants/twins.h"

#include "pg/list.h"
#include "pg/nodes.h"
#include "pg/plan_tree.h"
#include "rules/hash.h"
#include "statement/values.h"
#include "variants/probes.h"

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
    bool has_column_numbers = true; // a plan numbers the columns anew above a scan
    rules::Hash hash{};
    bool has_column = false;

    bool operator()(Node *node) {
        if (is_member(node)) {
            hash.add(exprType(node));
            return false;
        }
        hash.add(nodeTag(node));
        pg::each_called_function(node, [&](Oid function) { hash.add(function); });
        if (IsA(node, Var))
            hash.add(as<Var>(node)->vartype).add(has_column_numbers ? as<Var>(node)->varattno : 0);
        has_column = has_column || IsA(node, Var) || IsA(node, Aggref);
        return !IsA(node, Query) && pg::walk_children(node, *this);
    }
};

// Calls `visit` with each argument that is a constant or a slot, and a hash of the place that it has.
template <typename Visit>
void each_member(Node *parent, Outline outline, bool needs_column, const Visit &visit) {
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
    outline(parent);
    if (needs_column && !outline.has_column)
        return;
    for (std::size_t position = 0; position < arguments.size(); ++position)
        if (is_member(arguments[position]))
            visit(rules::hash_of(outline.hash.value(), position), arguments[position]);
}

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
        each_member(parent, {}, needs_column_, [&](std::uint64_t context, Node *argument) { add(context, argument); });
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

struct KeyPlace {
    std::uint64_t context;
    Node *member;
};

// Adds the members with this tag that are not there yet.
void add_key_places(Node *parent, NodeTag tag, pg::Vector<KeyPlace> &places) {
    if (IsA(parent, List) || IsA(parent, TargetEntry))
        return;
    each_member(parent, {.has_column_numbers = false}, true, [&](std::uint64_t context, Node *member) {
        const auto is_same = [&](const KeyPlace &place) {
            return place.context == context && equal(place.member, member);
        };
        if (nodeTag(member) == tag && std::ranges::none_of(places, is_same))
            places.add({context, member});
    });
}

pg::Vector<KeyPlace> constants_of_keys(const validity::Observation &observation) {
    pg::Vector<KeyPlace> constants;
    const auto add = [&](const List *expressions) {
        pg::each_node(pg::node(expressions), [&](Node *node) { add_key_places(node, T_Const, constants); });
    };
    for (const validity::ObservedRelation &observed : observation.relations) {
        const RelOptInfo *rel = rel_of(observed);
        for (const auto *index : pg::each<IndexOptInfo>(rel != nullptr ? rel->indexlist : NIL))
            add(index->indexprs);
        if (rel != nullptr && rel->part_scheme != nullptr)
            std::for_each_n(rel->partexprs, rel->part_scheme->partnatts, add);
    }
    return constants;
}

} // namespace

List *find_key_twins(const PlannedStmt *plan, const validity::Observation &observation, const Slots &slots) {
    const pg::Vector<KeyPlace> constants = constants_of_keys(observation);
    if (constants.empty())
        return NIL;
    pg::Vector<KeyPlace> places;
    pg::each_expression_node(plan, [&](Node *node) { add_key_places(node, T_Param, places); });

    // Another plan has the slots in another order, and has to get the same recipe.
    std::ranges::sort(places, {},
                      [](const KeyPlace &place) { return std::pair(as<Param>(place.member)->paramid, place.context); });
    List *groups = NIL;
    for (const auto &[context, slot] : places) {
        if (!pg::is_external_param(slot) || statement::value_of(as<Param>(slot), slots.contents()) == nullptr)
            continue;
        List *group = NIL;
        for (const KeyPlace &constant : constants)
            if (constant.context == context)
                group = lappend(group, constant.member);
        if (group != NIL)
            groups = lappend(groups, lappend(group, slot));
    }
    return groups;
}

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
