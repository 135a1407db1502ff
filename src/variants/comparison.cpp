// Plans are compared by their texts. The server writes those, so they have every field of every version.
//
// These differences are harmless:
//
// 1. Estimates, positions in the statement's text, and identifiers: `ignored_fields`.
// 2. The lists of what invalidates the plan: without_bookkeeping(). A stored plan has those of the planner's own.
// 3. A node takes a slot from the node below, where the planner repeats a constant: slot_behind().
// 4. The executor prunes partitions by slots, where the planner has done so by constants: remove_needless_pruning().
// 5. For other values than a plan was made for, bitmaps are intersected in another order: order_bitmaps().
#include "variants/comparison.h"

#include "pg/errors.h"
#include "pg/memory.h"
#include "pg/run_time_pruning.h"
#include "rules/node_text_diff.h"
#include "statement/values.h"

namespace plancache::variants {
namespace {

using pg::as;
using namespace std::string_view_literals;

constexpr std::array ignored_fields{// Estimates
                                    "startup_cost"sv, "total_cost"sv, "plan_rows"sv, "plan_width"sv, "disabled_nodes"sv,
                                    "per_call_cost"sv, "numGroups"sv, "transitionSpace"sv, "rows_total"sv,
                                    "est_entries"sv, "est_calls"sv, "est_unique_keys"sv, "est_hit_ratio"sv,
                                    "enrtuples"sv,
                                    // Positions and identifiers
                                    "location"sv, "stmt_location"sv, "stmt_len"sv, "list_start"sv, "list_end"sv,
                                    "queryId"sv, "planId"sv, "plan_node_id"sv, "planOrigin"sv, "targetLocation"sv,
                                    // Binding decides by its length whether an array is hashed.
                                    "hashfuncid"sv, "negfuncid"sv,
                                    // The pruning steps are compared, wherever they are in the list.
                                    "part_prune_index"sv};

const PlannedStmt *without_bookkeeping(const PlannedStmt *plan) {
    PlannedStmt *copy = pg::shallow_copy(plan);
    copy->invalItems = copy->relationOids = NIL;
    copy->dependsOnRole = false;
    pg::clear_prunable_relations(copy);
    return copy;
}

// From PostgreSQL 16 on, a field is written with the structures that it is in, as in ":scan.plan.total_cost". This text
// has only the last names.
char *text_of(const PlannedStmt *plan) {
    char *text = nodeToString(without_bookkeeping(plan));
    char *end = text;
    char *name = nullptr; // of the field that is being copied
    for (const char *next = text; *next != '\0'; ++next) {
        if (*next == '.' && name != nullptr) {
            end = name;
            continue;
        }
        *end++ = *next;
        if (*next == ' ')
            name = nullptr;
        else if (*next == ':' && end - text >= 2 && end[-2] == ' ')
            name = end;
    }
    *end = '\0';
    return text;
}

bool same_text(const PlannedStmt *left, const PlannedStmt *right) {
    char *left_text = text_of(left);
    char *right_text = text_of(right);
    const bool is_same = rules::same_apart_from(left_text, right_text, ignored_fields);
    pfree(left_text);
    pfree(right_text);
    return is_same;
}

// The planner starts with the cheaper of two bitmaps, however slightly their estimates differ. The rows and their order
// are the same either way.
void order_bitmaps(PlannedStmt *statement) {
    static constexpr auto first_index = [](const ListCell *input) {
        Oid index = InvalidOid;
        const auto note = [&](Plan *plan) {
            if (!OidIsValid(index) && IsA(plan, BitmapIndexScan))
                index = as<BitmapIndexScan>(plan)->indexid;
        };
        pg::walk_plan(static_cast<Node *>(input->ptr_value), note, [](Node *) {});
        return std::int64_t{index};
    };
    static constexpr auto first_column = [](const ListCell *condition) {
        const List *columns = pull_var_clause(static_cast<Node *>(condition->ptr_value), PVC_RECURSE_PLACEHOLDERS);
        return columns != NIL ? static_cast<Var *>(linitial(columns))->varattno : 0;
    };
    const auto sort = [](List *list, const auto &key) {
        if (list != NIL)
            std::ranges::sort(std::span(list->elements, list->length), {},
                              [&](const ListCell &cell) { return key(&cell); });
    };
    pg::each_plan_node(statement, [&](Plan *plan) {
        if (IsA(plan, BitmapAnd))
            sort(as<BitmapAnd>(plan)->bitmapplans, first_index);
        else if (IsA(plan, BitmapHeapScan) && IsA(plan->lefttree, BitmapAnd))
            sort(as<BitmapHeapScan>(plan)->bitmapqualorig, first_column);
    });
}

// From PostgreSQL 16 on, an array without elements is written differently for a node and for its copy. So only copies
// are compared.
const PlannedStmt *comparable_copy(const PlannedStmt *statement) {
    PlannedStmt *copy = pg::copy(statement);
    order_bitmaps(copy);
    return copy;
}

// A text takes four characters for each byte of a constant, in each place where the plan has it.
pg::Vector<Const *> large_constants(const PlannedStmt *plan) {
    constexpr std::size_t large = 256;
    pg::Vector<Const *> found;
    pg::each_expression_node(plan, [&](Node *node) {
        auto *constant = as<Const>(node);
        if (IsA(node, Const) && !constant->constisnull && !constant->constbyval &&
            statement::bytes_of(constant).size() > large)
            found.add(constant);
    });
    return found;
}

// A column, a constant or a parameter, with the plan node that has it.
struct Leaf {
    Node *node;
    const Plan *plan;
};

void collect_leaves(Node *tree, const Plan *plan, pg::Vector<Leaf> &leaves) {
    if (tree == nullptr)
        return;
    check_stack_depth();
    if (IsA(tree, List)) {
        for (Node *item : pg::each<Node>(as<List>(tree)))
            collect_leaves(item, plan, leaves);
    } else if (const pg::Layout *layout = pg::layout_of(tree)) {
        for (const auto offset : layout->fields())
            collect_leaves(pg::field_at(tree, offset), layout->is_plan ? as<Plan>(tree) : plan, leaves);
    } else {
        pg::each_node(tree, [&](Node *node) {
            if (IsA(node, Var) || IsA(node, Const) || IsA(node, Param))
                leaves.add({node, plan});
        });
    }
}

pg::Vector<Leaf> leaves_of(const PlannedStmt *plan) {
    pg::Vector<Leaf> leaves;
    collect_leaves(pg::node(plan), nullptr, leaves);
    return leaves;
}

// The slot that a leaf is, or that it gets from the nodes below. Null if there is none.
const Param *slot_behind(const Node *leaf, const Plan *plan) {
    while (IsA(leaf, Var) && plan != nullptr) {
        const auto *column = as<Var>(leaf);
        plan = column->varno == OUTER_VAR ? plan->lefttree : column->varno == INNER_VAR ? plan->righttree : nullptr;
        if (const TargetEntry *target =
                plan != nullptr ? get_tle_by_resno(plan->targetlist, column->varattno) : nullptr)
            leaf = pg::node(target->expr);
        else
            return nullptr;
    }
    return pg::is_external_param(leaf) ? as<Param>(leaf) : nullptr;
}

void remove_needless_steps(const PartitionPruneInfo *literal, const PartitionPruneInfo *general) {
    for (int tree = 0; tree < std::min(list_length(literal->prune_infos), list_length(general->prune_infos)); ++tree) {
        const auto *models = static_cast<List *>(list_nth(literal->prune_infos, tree));
        const auto *tables = static_cast<List *>(list_nth(general->prune_infos, tree));
        for (int table = 0; table < std::min(list_length(models), list_length(tables)); ++table)
            if (static_cast<PartitionedRelPruneInfo *>(list_nth(models, table))->initial_pruning_steps == NIL)
                static_cast<PartitionedRelPruneInfo *>(list_nth(tables, table))->initial_pruning_steps = NIL;
    }
}

// A variant serves only the values that select its partitions, and without pruning a plan merely scans them all.
void remove_needless_pruning(const PlannedStmt *literal, PlannedStmt *general) {
    const List *models = pg::append_nodes(literal);
    const List *appends = pg::append_nodes(general);
    List *needless = NIL;
    for (int index = 0; index < std::min(list_length(models), list_length(appends)); ++index) {
        auto *append = static_cast<Plan *>(list_nth(appends, index));
        const PartitionPruneInfo *model = pg::pruning_of(literal, static_cast<Plan *>(list_nth(models, index)));
        const PartitionPruneInfo *pruning = pg::pruning_of(general, append);
        if (pruning != nullptr && model != nullptr)
            remove_needless_steps(model, pruning);
        else if (pruning != nullptr)
            needless = lappend(needless, append);
    }
    pg::remove_pruning(general, needless);
}

} // namespace

bool same_plan(const PlannedStmt *left, const PlannedStmt *right) {
    const std::array large{large_constants(left), large_constants(right)};
    if (!std::ranges::equal(large[0], large[1], [](const Const *a, const Const *b) { return equal(a, b); }))
        return false;
    const auto compare = [&] { return same_text(comparable_copy(left), comparable_copy(right)); };
    if (large[0].empty())
        return compare();

    // The plans may be in use, so they have to be restored after an error too.
    const auto set_null = [&](bool is_null) {
        for (const auto &constants : large)
            for (Const *constant : constants)
                constant->constisnull = is_null;
    };
    bool is_same = false;
    set_null(true);
    pg::with_cleanup([&] { is_same = compare(); }, [&] { set_null(false); });
    return is_same;
}

PlannedStmt *with_slots_of(const PlannedStmt *literal, PlannedStmt *general, ParamListInfo slots) {
    remove_needless_pruning(literal, general);
    const pg::Vector<Leaf> general_leaves = leaves_of(general);
    if (leaves_of(literal).size() != general_leaves.size())
        return nullptr;
    PlannedStmt *result = pg::copy(literal);
    const pg::Vector<Leaf> leaves = leaves_of(result);

    static_assert(sizeof(Param) <= sizeof(Const) && sizeof(Param) <= sizeof(Var));
    for (std::size_t index = 0; index < leaves.size(); ++index) {
        const auto [general_leaf, plan] = general_leaves[index];
        const Param *slot = IsA(leaves[index].node, Const) ? slot_behind(general_leaf, plan) : nullptr;
        const ParamExternData *content = slot != nullptr ? statement::value_of(slot, slots) : nullptr;
        if (content == nullptr)
            continue;
        if (!equal(statement::constant_of(*content, slot->paramtypmod, slot->paramcollid), leaves[index].node))
            return nullptr;
        const Param replacement = *slot;
        std::memcpy(general_leaf, &replacement, sizeof replacement);
        std::memcpy(leaves[index].node, &replacement, sizeof replacement);
    }
    return same_text(result, general) ? result : nullptr;
}

} // namespace plancache::variants
